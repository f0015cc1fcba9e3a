"""`exactcp run`"""

from typing import Any

import click

from exactcp.base.limits import MAX_CELLS, MAX_RUN_WORK
from exactcp.cli import options
from exactcp.cli.display import check_outputs, show


@click.command("run")
@options.model
@click.argument("data")
@options.alpha
@options.procedure
@click.option("--horizon", type=int, metavar="N", help="The horizon that the procedure is made for.")
@click.option("--float", "floats", is_flag=True, help="Use floating point even though the laws are discrete.")
@options.style
@options.full
@options.output
@options.plot
@options.limit("--max-work", MAX_RUN_WORK, "The most steps of arithmetic.")
@options.limit("--max-cells", MAX_CELLS, "The most cells of DATA.")
def command(as_json: bool, style: str | None, full: bool, output: str | None, plot: str | None, **task: Any) -> None:
    """Apply T*, or another procedure, to your own observations.

    DATA is a CSV or .xlsx file with a row per time and a column per stream, or with the columns time, stream
    and value.
    """
    from exactcp.following.running import run

    check_outputs(output, plot, task["model"], task["data"], *options.files_in(task["procedure"]))
    show(run(**task), as_json, style, full=full, output=output, plot=plot)
