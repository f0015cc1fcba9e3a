"""Where a file's titles end and its observations begin. Only a file leaves that open."""

import re
from itertools import pairwise

from exactcp.base.errors import InputError
from exactcp.base.spreadsheet import Row, Sheet
from exactcp.base.text import counted
from exactcp.data.cells import counts_up, missing, number, place
from exactcp.data.long_form import roles
from exactcp.data.matching import StreamNames
from exactcp.model.model import Model

ADD_A_HEADER = 'Add a header row that names the streams, with "time" above a time column.'
_TITLE_ROWS = 100
# What stands for a number but is none: a spreadsheet's error, (0.5), 5%, an infinity, the letter O.
_DAMAGED = re.compile(r"#[A-Z]+[/!?].*|#+|[^\w#]*\d[\d.,]*\W+|[^\w#]+\d[\d.,]*\W*|(?i:[+-]?inf)|O")


def with_titles(sheet: Sheet, model: Model, streams: StreamNames) -> Sheet:
    """The sheet with its title rows set aside and its header, if it has one, as its titles."""
    header, rows = _split(sheet.rows, streams)
    if not rows:
        raise InputError("has no observations. Give a row of numbers per time, and a column per stream.")
    titles = header.cells if header else []
    if sheet.separator == "," and model.size == 1 and not model.discrete and len(titles) < 2:
        rows = _lone_decimals(rows)
    if sheet.separator not in (",", "") and len(titles) == model.size == len(rows[0].cells) - 1 and all(rows[0].cells):
        titles = ["", *titles]  # R's write.table puts no title above its row names
    notes = _blank_rows(rows) if header else _first_row(rows[0], model) + _blank_rows(rows)
    return Sheet(rows, sheet.separator, titles, (*sheet.notes, *notes))


def _split(rows: list[Row], streams: StreamNames) -> tuple[Row | None, list[Row]]:
    """The header, and the rows from the first that holds observations."""
    for i, row in enumerate(rows[:_TITLE_ROWS]):
        if roles(row.cells, rows[i + 1 : i + 1000], streams):
            return row, rows[i + 1 :]
    size = len(streams.names)
    first = next((i for i, row in enumerate(rows) if not _is_words(row.cells, streams)), len(rows))
    above = rows[:first]
    naming = [len(set(map(streams.nearly_named, row.cells)) - {None}) for row in above]
    if max(naming, default=0) >= max(1, min(2, len(streams.streams))):  # before a row of units, say
        return above[max(range(first), key=lambda i: (naming[i], i))], rows[first:]
    widest = max((len(row.cells) for row in rows[first:] or rows), default=0)
    full = [row for row in above if size <= sum(map(bool, row.cells)) <= widest]
    if first < len(rows) and rows[first].cells[0] == "" and counts_up(rows[first].cells[1:]) and not full:
        later = [row.cells[0] for row in rows[first + 1 :]]
        if later and all(later):  # a blank corner, then streams called 0, 1, 2, as pandas writes
            return rows[first], rows[first + 1 :]
    return (full[-1] if full else None), rows[first:]


def _is_words(cells: list[str], streams: StreamNames) -> bool:
    """Whether a row is a title or a header."""
    filled = [cell for cell in cells if not missing(cell)]
    if not filled or all(_damaged(cell) for cell in filled):
        return False
    names = {name for cell in filled if (name := streams.named(cell))}
    numbers = [cell for cell in filled if number(cell) is not None]
    if names and len(set(numbers)) == len(numbers) and all(map(streams.named, numbers)):
        return True
    if re.match(r"[+-]?\.?\d", filled[0]):
        return all(re.search(r"[^\W\d_]{2}", cell) for cell in filled)  # a title such as "2026 audit"
    if filled[0].lower() in ("t", "time", "date", "step") or (filled[0][0] == "#" and not _damaged(filled[0])):
        return True
    title = len(filled) < len(streams.names) and number(filled[0]) is None and not _damaged(filled[0])
    return title or not numbers


def _damaged(cell: str) -> bool:
    return len(cell) < 100 and bool(_DAMAGED.fullmatch(cell))


def _lone_decimals(rows: list[Row]) -> list[Row]:
    """A spreadsheet saves one column with decimal commas unquoted, so that it looks like two."""
    joined = [Row(n, [",".join(cells)]) for n, cells in rows]
    if all(len(row.cells) == 1 for row in rows) or not all(re.fullmatch(r"-?\d+(,\d+)?", r.cells[0]) for r in joined):
        return rows
    if counts_up([row.cells[0] for row in rows]):
        problem = f"is ambiguous: it could be time, or come before a decimal comma. {ADD_A_HEADER}"
        raise InputError(problem, place(rows[0], 0))
    return joined


def _first_row(row: Row, model: Model) -> list[str]:
    """With no header, a first row that counts up by one could be the streams' numbers."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) != model.size or not all(cell.isdecimal() for cell in cells):
        return []
    if not model.discrete and model.size > 1 and counts_up(cells, (int(cells[0][:18]),)):
        raise InputError(f"is ambiguous: it could be a header or data. {ADD_A_HEADER}", f"row {row.number}")
    if not counts_up(cells):
        return []
    return [f'Row {row.number} could be a header, but was read as t = 1. If it is one, give names such as "s1".']


def first_blank(rows: list[Row]) -> int | None:
    """The number of the first blank row between observations."""
    return next((before.number + 1 for before, row in pairwise(rows) if row.number > before.number + 1), None)


def _blank_rows(rows: list[Row]) -> list[str]:
    count = rows[-1].number - rows[0].number + 1 - len(rows)
    return [f"Passed over: {counted(count, 'blank row')}, from row {first_blank(rows)}."] if count else []
