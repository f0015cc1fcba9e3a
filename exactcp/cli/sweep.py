"""`exactcp sweep`"""

from typing import Any

import click

from exactcp.base.files import check_output
from exactcp.base.limits import MAX_SOLVES
from exactcp.cli import options
from exactcp.cli.display import note, show


@click.command("sweep")
@options.model
@options.horizon
@options.objective
@options.style
@click.option("--full", is_flag=True, help="Print the values on every interval too.")
@options.output
@options.plot
@options.limit("--max-solves", MAX_SOLVES, "The most candidate breakpoints.")
@options.solver_limits
def command(as_json: bool, style: str | None, full: bool, output: str | None, plot: str | None, **task: Any) -> None:
    """Solve for every alpha at once, with exact breakpoints."""
    from exactcp.explore.sweeping import sweep
    from exactcp.views.plots import check_plot, plot_sweep

    check_output(output, task["model"])
    check_plot(plot, output, task["model"])
    result = sweep(**task)
    show(result, as_json, style, full=full, output=output)
    if plot:
        plot_sweep(result, plot)
        note(f"Wrote {plot}")
