"""`exactcp evaluate`"""

from typing import Annotated

from typer import Option

from exactcp.cli import options
from exactcp.cli.display import show
from exactcp.exact import limits


def command(
    model: options.ModelName,
    procedure: options.ProcedureName = "proposed",
    horizon: options.Horizon = None,
    alpha: options.Alpha = None,
    objective: options.ObjectiveName = None,
    regret: Annotated[bool, Option(help="Solve the model too, to give the regret.")] = True,
    as_json: options.Json = False,
    style: options.Format = options.Style.TEXT,
    full: options.Full = False,
    max_histories: options.MaxHistories = limits.MAX_HISTORIES,
    max_states: options.MaxStates = limits.MAX_STATES,
    max_memory: options.MaxMemory = str(limits.MAX_MEMORY),
) -> None:
    """Give one procedure's exact performance, and say whether it keeps the constraint."""
    from exactcp.cli.procedure_names import named_procedure
    from exactcp.exact.evaluation import evaluate
    from exactcp.model.store import load_model

    loaded = load_model(model, alpha=alpha, horizon=horizon)
    evaluation = evaluate(
        loaded,
        named_procedure(procedure, loaded, objective, max_states, max_memory),
        objective=objective,
        regret=regret,
        max_histories=max_histories,
        max_states=max_states,
        max_memory=max_memory,
    )
    show(evaluation, as_json, style, full=full)
