"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Style(StrEnum):
    """The forms of a table."""

    TEXT = "text"
    MARKDOWN = "markdown"
    LATEX = "latex"
    CSV = "csv"


_LIMITS = "Limits"

ModelName = Annotated[str, Argument(metavar="MODEL", help="A TOML or JSON file, or a built-in name.")]
Alpha = Annotated[str | None, Option(metavar="A", help="Replace the model's level, as in 0.25 or 1/3.")]
Horizon = Annotated[int | None, Option(metavar="N", help="Replace the model's horizon.")]
ObjectiveName = Annotated[
    str | None,
    Option(
        "--objective",
        metavar="O",
        help="utilization (default under LFNR), run-length, detections or delay (default under LFDR).",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Format = Annotated[Style, Option("--format", case_sensitive=False, help="Print the table alone in this form.")]
Full = Annotated[bool, Option("--full", help="Print every digit of very long fractions.")]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a plot: a .png, .svg or .pdf file.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
Workers = Annotated[int | None, Option(min=1, help="Local processes. By default, one per core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")]
MaxStates = Annotated[int, Option(rich_help_panel=_LIMITS, help="The most states that the solver visits.")]
MaxMemory = Annotated[
    str, Option(metavar="GB", rich_help_panel=_LIMITS, help="The most memory that the solver holds.")
]
MaxHistories = Annotated[int, Option(rich_help_panel=_LIMITS, help="The most histories that are followed.")]
MaxWork = Annotated[
    int, Option(min=1, rich_help_panel=_LIMITS, help="The most steps that checking a certificate takes.")
]
ProcedureName = Annotated[
    str,
    Option(
        "--procedure",
        "-p",
        metavar="P",
        help="proposed, optimal, optimal:T (best at time T), threshold:LEVEL, switch:T0:P (P up to T0, then "
        "proposed), or a procedure's JSON or CSV file.",
    ),
]
