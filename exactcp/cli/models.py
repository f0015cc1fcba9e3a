"""`exactcp models`"""

import click

from exactcp.base.table import Table
from exactcp.cli import options
from exactcp.cli.display import emit


@click.command("models")
@click.argument("name", required=False)
@options.output
def command(name: str | None, output: str | None) -> None:
    """List the built-in models and families, or print one as a file to start from."""
    from exactcp.explore.family import family_names, family_text
    from exactcp.model.store import builtin_model, builtin_names

    if name is not None:
        emit(family_text(name), output)
        return
    models = tuple((known, str(builtin_model(known))) for known in builtin_names())
    families = tuple((known, family_text(known).partition("\n")[0].removeprefix("# ")) for known in family_names())
    tables = Table(("model", "description"), models), Table(("family, for search", "description"), families)
    emit("\n\n".join(table.to_text() for table in tables), output)
