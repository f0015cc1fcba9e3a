"""What one cell of a data file says."""

import re
from decimal import Decimal

from exactcp.base.spreadsheet import Row

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "."}
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,9})?", re.ASCII)


def missing(cell: str) -> bool:
    """Whether a cell says that nothing was observed."""
    return cell.lower() in _MISSING


def number(cell: str) -> Decimal | None:
    """The number in a cell, written with a decimal point or comma."""
    text = {"true": "1", "false": "0"}.get(cell.lower(), cell.replace("\N{MINUS SIGN}", "-"))
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def place(row: Row, column: int) -> str:
    """A cell, as an error names it."""
    return f"row {row.number}, column {column + 1}"
