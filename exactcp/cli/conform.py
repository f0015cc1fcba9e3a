"""`exactcp conform`"""

import json

import click

from exactcp.base.errors import CheckError
from exactcp.cli import options
from exactcp.cli.display import emit
from exactcp.conformance.cases import RANDOM_CASES, cases
from exactcp.conformance.command import started
from exactcp.conformance.suite import TOLERANCE, examine, make_judge


@click.command("conform", context_settings={"allow_interspersed_args": False})
@click.option("--task", required=True, type=click.Choice(["select", "posterior", "run"], case_sensitive=False))
@click.option(
    "--tolerance", default=TOLERANCE, metavar="E", help=f"The error allowed in W and its means. [{TOLERANCE}]"
)
@click.option("--strict-ties", is_flag=True, help="Of tied streams, the lower numbers must be kept.")
@click.option(
    "--cases",
    "count",
    type=int,
    default=RANDOM_CASES,
    metavar="N",
    help=f"Random cases, beside the edges. [{RANDOM_CASES}]",
)
@options.seed
@click.option("--vectors", metavar="FILE", help="Take the cases from this vectors.json instead.")
@click.option("--timeout", type=float, default=10, metavar="S", help="Seconds to wait for each answer. [10]")
@options.as_json
@click.argument("words", nargs=-1, required=True, metavar="-- COMMAND ...")
def command(
    task: str,
    tolerance: str,
    strict_ties: bool,
    count: int,
    seed: int,
    vectors: str | None,
    timeout: float,
    as_json: bool,
    words: tuple[str, ...],
) -> int:
    """Test an implementation in any language against exact answers.

    COMMAND is started once. It reads one JSON request per line and writes one JSON reply per line.
    """
    judge = make_judge(tolerance, strict_ties)
    if vectors is None:
        requests = cases(task, count, seed)
    else:
        from exactcp.conformance.vectors import read_requests

        requests = iter(read_requests(vectors, task))
    with started(words, timeout) as ask:
        report = examine(task, ask, requests, judge)
    emit(json.dumps(report.to_dict()) if as_json else report.to_text(), for_reading=True)
    return CheckError.status if report.failure else 0
