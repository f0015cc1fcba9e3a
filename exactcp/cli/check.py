"""`exactcp check`"""

import click

from exactcp.base.errors import InputError
from exactcp.cli import options
from exactcp.cli.display import emit


@click.command("check")
@click.argument("certificate")
@click.option("--model", metavar="MODEL", help="Confirm that the certificate is about this model.")
@options.horizon
@options.alpha
@options.max_work
def command(certificate: str, model: str | None, horizon: int | None, alpha: str | None, max_work: int) -> None:
    """Verify a certificate, without the solver."""
    from exactcp.certificate.writer import check_certificate
    from exactcp.model.store import load_model

    if model is None and (horizon, alpha) != (None, None):
        raise InputError("is missing. Give it, since --horizon and --alpha apply to it.", "--model")
    about = None if model is None else load_model(model, alpha=alpha, horizon=horizon)
    emit(check_certificate(certificate, model=about, max_work=max_work), for_reading=True)
