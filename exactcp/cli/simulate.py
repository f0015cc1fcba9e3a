"""`exactcp simulate`"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from exactcp.base.files import check_output
from exactcp.base.limits import MAX_UPDATES
from exactcp.base.table import Table
from exactcp.cli import options
from exactcp.cli.display import note, show

if TYPE_CHECKING:
    from exactcp.following.simulation import Simulation


@dataclass(frozen=True)
class _Study:
    """Several simulations, shown as one result."""

    parts: list["Simulation"]

    def table(self) -> Table:
        rows = ((part.model.name, *row) for part in self.parts for row in part.table().rows)
        return Table(("setting", *self.parts[0].table().columns), tuple(rows))

    def to_dict(self) -> dict[str, Any]:
        return {"format": "exactcp.study/1", "settings": [part.to_dict() for part in self.parts]}

    def to_text(self, *, full: bool = False) -> str:
        return "\n\n".join(part.to_text() for part in self.parts)


@click.command("simulate")
@click.argument("model", required=False)
@click.option("--section-6", is_flag=True, help="In place of MODEL: the four settings of the paper's Section 6.")
@options.horizon
@options.alpha
@click.option("--replications", "-n", type=int, metavar="N", help="By default 1,000, or 5,000 for Section 6.")
@options.procedures
@options.seed
@options.parallel
@options.style
@options.output
@options.plot
@options.limit("--max-updates", MAX_UPDATES, "The most updates of a posterior.")
def command(
    model: str | None,
    section_6: bool,
    replications: int | None,
    as_json: bool,
    style: str | None,
    output: str | None,
    plot: str | None,
    **settings: Any,
) -> None:
    """Estimate FNP, LFNR, active streams and utilization by simulation."""
    from exactcp.following.simulation import section_6_models, simulate
    from exactcp.views.plots import check_plot, plot_simulations

    if section_6 == (model is not None):
        raise click.UsageError("Give either MODEL or --section-6.")
    check_output(output, model or "", *options.files_in(*settings["procedures"]))
    check_plot(plot, output, model or "")
    if replications is None:
        replications = 5000 if section_6 else 1000
    results = [
        simulate(one, replications=replications, **settings)
        for one in (section_6_models() if model is None else [model])
    ]
    show(_Study(results) if section_6 else results[0], as_json, style, output=output)
    if plot:
        plot_simulations(results, plot)
        note(f"Wrote {plot}")
