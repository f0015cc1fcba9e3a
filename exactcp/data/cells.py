"""What one cell says. Values from Python are spelt as a file would spell them, and then judged alike."""

import re
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from math import isfinite

from exactcp.base.containers import is_missing
from exactcp.base.errors import InputError
from exactcp.base.spreadsheet import Row
from exactcp.base.text import decimal, quoted

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "-", "--", "."}
_NUMBER = re.compile(r"[+-]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eE][+-]?\d{1,9})?", re.ASCII)
_HUGE = 10**400
_TRUTH = {"true": "1", "false": "0"}


def spelt(value: object) -> str:
    """A Python value as a cell."""
    if isinstance(value, str):
        return value.strip()
    if is_missing(value):
        return ""
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, date | time):
        return str(value)
    if isinstance(value, int | Fraction):
        if not -_HUGE < value < _HUGE:
            return "inf"
        return str(int(value)) if value.denominator == 1 else decimal(value, 40)
    if getattr(value, "shape", None) == () and hasattr(value, "item") and hasattr(value, "dtype"):  # a NumPy scalar
        return str(value) if value.dtype.char in "Mmg" else spelt(value.item())
    return quoted(value, 400)


def missing(cell: str) -> bool:
    """Whether a cell says that nothing was observed."""
    return cell.lower() in _MISSING


def number(cell: str) -> Decimal | None:
    """The number in a cell, written with a decimal point or comma."""
    text = _TRUTH.get(cell.lower()) or cell.replace("\N{MINUS SIGN}", "-")
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def observation(cell: str, stream: int, t: int) -> Decimal:
    """The value of an active stream. Whatever stands for a dropped stream is never looked at."""
    if missing(cell):
        raise InputError(f"has no value, but stream {stream} is active at t = {t}. Fill it in.")
    if (value := number(cell)) is None or not isfinite(value):
        raise InputError(
            f"{quoted(cell)} is not a finite number, but stream {stream} is active at t = {t}. Correct it."
        )
    return value


def counts_up(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells count up by one from one of the starts."""
    return any(all(cell.removesuffix(".0") == str(i) for i, cell in enumerate(cells, start)) for start in starts)


def place(row: Row, column: int) -> str:
    """A cell, as an error names it."""
    return f"row {row.number}, column {column + 1}"
