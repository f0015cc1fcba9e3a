"""`exactcp conform`"""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from exactcp.base.errors import CheckError, InputError
from exactcp.cli import options
from exactcp.cli.display import emit, note

if TYPE_CHECKING:
    from exactcp.conformance.task import Task
    from exactcp.conformance.truth import Request


@click.command("conform", context_settings={"allow_interspersed_args": False})
@click.option(
    "--task",
    "names",
    multiple=True,
    type=click.Choice(["select", "posterior", "run", "detect"], case_sensitive=False),
    help="Repeatable. By default the first three, or detect if a model is given.",
)
@click.option("--model", metavar="MODEL", help="Test a whole detector under this model, which COMMAND knows too.")
@click.option("--tolerance", default="1e-9", metavar="E", help="The error allowed in W and its means. [1e-9]")
@click.option("--strict-ties", is_flag=True, help="Of tied streams, the lower numbers must be kept.")
@click.option("--cases", "count", type=int, metavar="N", help="Random cases. [200, or fewer for a large model]")
@options.seed
@click.option("--vectors", metavar="FILE", help="Take the cases from this vectors.json instead.")
@click.option("--timeout", type=float, default=10, metavar="S", help="Seconds to wait for each answer. [10]")
@options.as_json
@click.argument("words", nargs=-1, required=True, metavar="-- COMMAND ...")
def command(
    names: tuple[str, ...],
    model: str | None,
    tolerance: str,
    strict_ties: bool,
    count: int | None,
    seed: int,
    vectors: str | None,
    timeout: float,
    as_json: bool,
    words: tuple[str, ...],
) -> int:
    """Test an implementation in any language against exact answers.

    COMMAND is started once. It reads one JSON request per line and writes one JSON reply per line.
    """
    from exactcp.conformance.command import started
    from exactcp.conformance.judge import make_judge
    from exactcp.conformance.suite import examine

    judge, plan, reports = make_judge(tolerance, strict_ties), _plan(names, model, vectors, count, seed), []
    with started(words, timeout) as ask:
        for task, requests in plan:
            reports.append(examine(task, ask, requests, judge))
            if not as_json:
                emit(reports[-1].to_text(), for_reading=True)
            if not reports[-1].alive:
                break
    if not_run := [task.name for task, _ in plan[len(reports) :]]:
        note(f"Not run, since the command no longer answers: {', '.join(not_run)}.")
    if as_json:
        several = {"reports": [r.to_dict() for r in reports], "not_run": not_run}
        telling = next((report for report in reports if report.failure), reports[-1])
        emit(json.dumps(telling.to_dict() if len(plan) == 1 else telling.to_dict() | several))
    return CheckError.status if any(report.failure for report in reports) else 0


def _plan(
    names: tuple[str, ...], source: str | None, vectors: str | None, count: int | None, seed: int
) -> list[tuple["Task", Iterable["Request"]]]:
    """Each task with its requests."""
    from exactcp.conformance.detection import Detection
    from exactcp.conformance.observations import cases_of
    from exactcp.conformance.plain import Plain
    from exactcp.conformance.truth import PLAIN_TASKS
    from exactcp.conformance.vectors import Stored
    from exactcp.model.store import load_model

    model, stored = None if source is None else load_model(source), None if vectors is None else Stored(vectors)
    if model and stored and stored.model != model:
        raise InputError("holds no cases for this model. Write them with exactcp vectors --model.", source=str(vectors))
    wanted = [*names, "detect"] if model else names or PLAIN_TASKS
    model = model or (stored.model if stored else None)
    if "detect" in wanted and model is None:
        raise InputError("is missing. The task detect needs the model that the command was given.", "--model")
    tasks = [Detection(model) if model and name == "detect" else Plain(name) for name in dict.fromkeys(wanted)]
    return [(task, stored.requests(task) if stored else cases_of(task, count, seed)) for task in tasks]
