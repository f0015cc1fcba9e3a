"""`exactcp thresholds`"""

from typing import Any

import click

from exactcp.base.files import check_output
from exactcp.cli import options
from exactcp.cli.display import note, show


@click.command("thresholds")
@options.model
@options.horizon
@options.alpha
@options.style
@options.output
@options.plot
def command(as_json: bool, style: str | None, output: str | None, plot: str | None, **problem: Any) -> None:
    """Compute the thresholds of the limiting procedure (Theorem 2)."""
    from exactcp.fast.limiting import thresholds
    from exactcp.views.plots import check_plot, plot_thresholds

    check_output(output, problem["model"])
    check_plot(plot, output, problem["model"])
    result = thresholds(**problem)
    show(result, as_json, style, output=output)
    if result.note and (as_json or output or style not in (None, "text")):
        note(result.note)
    if plot:
        plot_thresholds(result, plot)
        note(f"Wrote {plot}")
