"""`exactcp models`"""

import click

from exactcp.base.table import Table
from exactcp.cli import options
from exactcp.cli.display import emit


@click.command("models")
@click.argument("name", required=False)
@options.output
def command(name: str | None, output: str | None) -> None:
    """List the built-in models, or print one as a file to start from."""
    from exactcp.model.store import builtin_model, builtin_names, builtin_text

    if name is not None:
        emit(builtin_text(name), output)
        return
    rows = tuple((known, str(builtin_model(known))) for known in builtin_names())
    emit(Table(("name", "model"), rows).to_text(), output)
