"""The rows of a CSV file, as spreadsheets and statistics packages save it."""

import csv
import io
import re
from typing import NamedTuple

from exactcp.base.errors import InputError
from exactcp.base.files import StrPath, read_text

_SEPARATORS = "\t;|, "  # a comma may be a decimal mark and a space may be padding, so they come last
_SAMPLE = 200_000


class Row(NamedTuple):
    """Cells without their padding, and the row's number as a spreadsheet shows it."""

    number: int
    cells: list[str]


class Sheet(NamedTuple):
    """The rows that are not blank."""

    rows: list[Row]
    separator: str


def read_sheet(path: StrPath, *, megabytes: int) -> Sheet:
    """Read a file whose cells are separated by commas, semicolons, tabs, bars or spaces."""
    text = read_text(path, megabytes=megabytes)
    try:
        if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's own hint
            separator, text = declared[1], "\n" + text[declared.end() :]
        else:
            separator = _separator(text[: max(_SAMPLE, 3 * text.find("\n"))])
        return Sheet(_rows(text, separator), separator)
    except (csv.Error, ValueError) as error:
        raise InputError(f"is not valid CSV ({error}). Look for an unclosed quote.", source=str(path)) from None


def _rows(text: str, separator: str) -> list[Row]:
    if separator == " ":
        text = re.sub(r"(?m) +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = (Row(number, [cell.strip() for cell in cells]) for number, cells in enumerate(reader, 1))
    return [row for row in rows if any(row.cells)]


def _separator(sample: str) -> str:
    """The first candidate that divides the rows of numbers. Titles and headers, which are words, have no say."""
    lines = [line.strip(" ") for line in re.sub(r'"[^"]*"', "0", sample).split("\n")]
    numeric = [line for line in lines if re.match(r"\W*\d", line)] or [line for line in lines if line]
    counts = {candidate: sum(candidate in line.rstrip() for line in numeric) for candidate in _SEPARATORS}
    most = max(counts.values())
    return next((candidate for candidate, count in counts.items() if 2 * count > most), ",")
