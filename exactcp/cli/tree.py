"""`exactcp tree`"""

from typing import Any

import click

from exactcp.base.errors import InputError
from exactcp.base.files import check_output
from exactcp.cli import options
from exactcp.cli.display import emit, form_of

_SUFFIXES = {"txt": "text", "svg": "svg", "dot": "dot", "gv": "dot", "graphml": "graphml", "html": "html"}


@click.command("tree")
@options.problem
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "svg", "dot", "graphml"], case_sensitive=False),
    help="By default, as the file's name says.",
)
@options.output
@options.max_nodes
@options.solver_limits
def command(form: str | None, output: str | None, max_nodes: int, **problem: Any) -> None:
    """Show the decision tree, or write it as SVG, DOT or GraphML."""
    from exactcp.exact.solution import solve
    from exactcp.views.drawing import draw

    check_output(output, problem["model"])
    if not (form := form or form_of(output, _SUFFIXES, "" if output else "text")):
        raise InputError(
            "names no form of the tree. End it in .svg, .dot, .graphml or .txt, or give --format.", source=str(output)
        )
    emit(draw(solve(**problem), form, max_nodes=max_nodes), output, for_reading=form == "text")
