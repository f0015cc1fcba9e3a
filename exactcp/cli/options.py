"""The arguments and options that several commands share."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from exactcp.base import limits
from exactcp.base.parallel import cores
from exactcp.base.table import DIGITS

F = TypeVar("F", bound=Callable[..., Any])


def limit(flag: str, default: int, what: str) -> Callable[[F], F]:
    """An option that raises a size limit."""
    return click.option(flag, type=click.IntRange(1), default=default, metavar="N", help=f"{what} [{default:,}]")


def _text_file(_: click.Context, __: click.Parameter, name: str | None) -> str | None:
    if name and name.lower().endswith((".xlsx", ".xls", ".ods", ".docx", ".pdf", ".png")):
        raise click.BadParameter(
            f"{name} would not hold text. Choose a name such as one in .csv or .json, or use --plot."
        )
    return name


def _together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


model = click.argument("model")
horizon = click.option("--horizon", type=int, metavar="N", help="Replace the model's horizon.")
alpha = click.option("--alpha", metavar="A", help="Replace the model's level, as in 0.25 or 1/3.")
objective = click.option(
    "--objective",
    metavar="O",
    help="utilization (default under LFNR), run-length, detections or delay (default under LFDR).",
)
problem = _together(model, horizon, alpha, objective)
_PROCEDURES = (
    "proposed (the default), optimal, optimal:T (best at time T), threshold:LEVEL, limiting, lookahead, "
    "'keep {1,4}, then P', switch:T0:P (P up to T0, then proposed), FILE.py:NAME, a procedure's JSON or CSV file, "
    "or P@MODEL (P as made for another model)."
)
procedure = click.option("--procedure", "-p", default="proposed", metavar="P", help=_PROCEDURES)
procedures = click.option(
    "--procedure", "-p", "procedures", multiple=True, metavar="P", help=f"{_PROCEDURES} Repeat it to compare."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
style = _together(
    as_json,
    click.option(
        "--format",
        "style",
        type=click.Choice(["text", "json", "markdown", "latex", "csv"], case_sensitive=False),
        help="Print the result in this form. The last three give the table alone.",
    ),
    click.option(
        "--digits",
        type=click.IntRange(1, 1000),
        default=DIGITS,
        metavar="N",
        expose_value=False,
        callback=lambda context, _, digits: context.meta.update(digits=digits),
        help=f"Significant digits of the decimals in a table. [{DIGITS}]",
    ),
)
full = click.option("--full", is_flag=True, help="Print every digit of long fractions.")
output = click.option("--output", "-o", metavar="FILE", callback=_text_file, help="Write to this file.")
plot = click.option("--plot", metavar="FILE", help="Draw a plot: a .png, .svg or .pdf file.")
seed = click.option("--seed", type=int, default=0, metavar="N", help="The same seed gives the same result. [0]")
parallel = _together(
    click.option("--workers", type=int, default=cores, metavar="N", help="Local processes. By default, one per core."),
    click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address instead."),
)
solver_limits = _together(
    limit("--max-states", limits.MAX_STATES, "The most states that the solver visits."),
    click.option(
        "--max-memory",
        default=str(limits.MAX_MEMORY),
        metavar="GB",
        help=f"The most memory that the solver holds. [{limits.MAX_MEMORY}]",
    ),
)
max_histories = limit("--max-histories", limits.MAX_HISTORIES, "The most histories that are followed.")
max_work = limit("--max-work", limits.MAX_WORK, "The most steps that checking the certificate takes.")
max_nodes = limit("--max-nodes", limits.MAX_NODES, "The most nodes of the tree that are shown.")
max_terms = limit("--max-terms", limits.MAX_TERMS, "The most terms that the enumerator computes.")


def files_in(*procedures: str) -> list[str]:
    """Every part of these names of procedures that may be a file, and so must not be written over."""
    parts = [part for name in procedures for part in (name, *re.split(r"@|(?i:switch:\d+:|then\b:?\s*)", name))]
    return parts + [part.rpartition(":")[0] for part in parts]
