"""`exactcp evaluate`"""

from typing import Any

import click

from exactcp.cli import options
from exactcp.cli.display import show


@click.command("evaluate")
@options.problem
@options.procedure
@click.option("--regret/--no-regret", default=True, help="Solve the model too, to give the regret.")
@options.style
@options.full
@options.max_histories
@options.solver_limits
def command(
    model: str,
    horizon: int | None,
    alpha: str | None,
    procedure: str,
    regret: bool,
    as_json: bool,
    style: str | None,
    full: bool,
    max_histories: int,
    **solving: Any,
) -> None:
    """Measure one procedure exactly, and test that it keeps the constraint."""
    from exactcp.cli.procedure_names import named_procedure
    from exactcp.exact.evaluation import evaluate
    from exactcp.model.store import load_model

    loaded = load_model(model, alpha=alpha, horizon=horizon)
    rule = named_procedure(procedure, loaded, **solving)
    show(evaluate(loaded, rule, regret=regret, max_histories=max_histories, **solving), as_json, style, full=full)
