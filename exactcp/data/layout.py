"""A whole table of observations: which rows are times, and which column is which stream.

A wrong guess here would shift times or streams and still give an answer. So whatever can be read in two ways
is refused, with the way to make it plain, or else a note says how it was read.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from exactcp.base.errors import InputError
from exactcp.base.spreadsheet import Row, Sheet, check_size
from exactcp.base.text import quoted
from exactcp.data import cells
from exactcp.data.header import ADD_A_HEADER, first_blank, with_titles
from exactcp.data.long_form import roles, widened
from exactcp.data.matching import Match, StreamNames, WidthError, match, passed_over
from exactcp.data.sources import sheet_of
from exactcp.data.times import check_times, time_labels, titled_clocks
from exactcp.model.model import Model


@dataclass(frozen=True)
class Layout:
    """The rows for t = 1, 2, ..., and each stream's column and name."""

    rows: list[Row]
    columns: list[int]
    names: list[str]
    times: list[str]
    """What the data call each time, if they say more than its number."""
    notes: list[str]
    may_lack_header: bool
    origin: Callable[[int, int], str]
    """The place of a cell in the user's own table."""

    def place(self, t: int, stream: int) -> str:
        """Where the value of a stream at time t stands."""
        return self.origin(t - 1, self.columns[stream - 1])

    def value(self, t: int, stream: int) -> Decimal:
        """What an active stream shows at time t."""
        try:
            return cells.observation(self.rows[t - 1].cells[self.columns[stream - 1]], stream, t)
        except InputError as error:
            raise InputError(error.problem, self.place(t, stream)) from None


def read_layout(data: object, model: Model, max_cells: int) -> Layout:
    """A file or container, with its columns matched to the model's streams."""
    sheet, streams = sheet_of(data, max_cells), StreamNames([stream.name for stream in model.each_stream])
    from_file = sheet.titles is None
    if from_file:
        sheet = with_titles(sheet, model, streams)
    sheet = _rectangular(sheet, max_cells)
    titles, rows = sheet.titles or [], sheet.rows

    def origin(row: int, column: int) -> str:
        return cells.place(rows[row], column)

    if not rows:
        return Layout([], list(range(model.size)), list(streams.names), [], [], False, origin)
    if long := roles(titles, rows, streams):
        sheet, source = widened(sheet, long, streams, max_cells)
        titles, rows, used = sheet.titles or [], sheet.rows, list(range(len(sheet.rows[0].cells)))
        clocks = [0]
    else:
        source, used = origin, _used(sheet, model.size) if from_file else list(range(len(titles)))
        clocks = _clocks(sheet, used, streams)
    try:
        matched = _matched(sheet, [c for c in used if c not in clocks], clocks, model, streams)
    except InputError as error:
        raise InputError(error.problem, f"column {long.stream + 1}" if long else error.key) from None
    columns = [column for column in matched.columns if column is not None]
    if clocks:
        check_times(rows, clocks, source)
    else:
        _check_untimed(sheet, columns, model, streams, from_file=from_file)
    _check_decimal_marks(sheet, columns, source)
    names = [titles[c] or name for c, name in zip(columns, streams.names, strict=True)]
    notes = [*sheet.notes, *matched.notes]
    return Layout(rows, columns, names, time_labels(rows, clocks), notes, from_file and not any(titles), source)


def _rectangular(sheet: Sheet, max_cells: int) -> Sheet:
    titles = sheet.titles or []
    width = max(len(titles), max((len(row.cells) for row in sheet.rows), default=0))
    check_size(len(sheet.rows), len(sheet.rows) * width, max_cells)
    for row in sheet.rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return sheet._replace(titles=titles + [""] * (width - len(titles)))


def _used(sheet: Sheet, size: int) -> list[int]:
    """A file's blank columns are padding, unless they must stand for streams whose values are missing."""
    titles = sheet.titles or []
    used = [c for c, title in enumerate(titles) if title or any(row.cells[c] for row in sheet.rows)]
    return used if len(used) >= size else list(range(len(titles)))


def _clocks(sheet: Sheet, used: list[int], streams: StreamNames) -> list[int]:
    """The time columns: those with such a title, and a first column too many that looks like one."""
    titles = sheet.titles or []
    clocks = titled_clocks({c: titles[c] for c in used}, streams)
    first = used[0] if used else 0
    if len(used) - len(clocks) != len(streams.names) + 1 or first in clocks or streams.nearly_named(titles[first]):
        return clocks
    column = [row.cells[first] for row in sheet.rows]
    dates = all(re.search(r"\d[-/:.]\d++[-/:.]\d|\d:\d", cell[:100]) for cell in column)
    row_names = any(titles) and not titles[first]
    # Too few rows of 0, 1 could as well be one stream too many.
    counter = cells.counts_up([str(cells.number(cell)) for cell in column]) and (len(column) > 2 or "2" in column)
    return [first, *clocks] if dates or row_names or counter else clocks


def _matched(sheet: Sheet, columns: list[int], clocks: list[int], model: Model, streams: StreamNames) -> Match:
    """Columns of remarks, which hold no number, are set aside if there are too many columns."""
    titles, remarks = dict(enumerate(sheet.titles or [])), []
    if len(columns) > model.size:
        unknown = [c for c in columns if titles[c] and not streams.nearly_named(titles[c])]
        remarks = [c for c in unknown if all(cells.number(row.cells[c]) is None for row in sheet.rows)]
    aside = set(remarks)
    columns = [c for c in columns if c not in aside]
    try:
        matched = match({c: titles[c] for c in columns}, streams)
    except WidthError as error:
        raise _wrong_width(error.problem, sheet, columns, [titles[c] for c in clocks], model) from None
    return matched._replace(notes=matched.notes + passed_over(remarks, titles))


def _wrong_width(problem: str, sheet: Sheet, columns: list[int], clocks: list[str], model: Model) -> InputError:
    rows = sheet.rows
    if len(columns) < model.size:
        timed = f" {quoted(clocks[0])} is taken as time; if it is a stream, rename it." if any(clocks) else ""
        return InputError(f"{problem} Give one column per stream.{timed}", f"row {rows[0].number}")
    long = [row for row in rows if any(row.cells[c] for c in columns[model.size :])]
    if 0 < len(long) < len(rows):
        remedy = "Remove the extra cell."
    elif any(sheet.titles or ()):
        remedy = "Remove the extra columns, or give the streams the same names here and in the model."
    else:
        remedy = f"Give one column per stream. {ADD_A_HEADER}"
    if sheet.separator == "," and not model.discrete and not any(sheet.titles or ()):
        remedy += " If decimals are written with commas, separate the columns with semicolons."
    return InputError(f"{problem} {remedy}", cells.place((long or rows)[0], columns[model.size]))


def _check_untimed(sheet: Sheet, columns: list[int], model: Model, streams: StreamNames, *, from_file: bool) -> None:
    """With no time column: a first stream that may be one, and a blank row that may be a missing value."""
    rows, first = sheet.rows, min(columns)
    title = (sheet.titles or [])[first]
    doubtful = (from_file or title) and not model.discrete and not streams.nearly_named(title)
    if doubtful and len(rows) > 2 and cells.counts_up([row.cells[first] for row in rows]):
        remedy = 'Call it "time", or give the stream the same name here and in the model.'
        raise InputError(f"is ambiguous: it could be time or a stream. {remedy}", cells.place(rows[0], first))
    if model.size == 1 and (blank := first_blank(rows)):
        problem = "is ambiguous: a blank row, or the one stream's missing value. Remove it, or add a time column."
        raise InputError(problem, cells.place(Row(blank, []), first))


def _check_decimal_marks(sheet: Sheet, columns: list[int], origin: Callable[[int, int], str]) -> None:
    """A comma could be a separator of thousands."""

    def first_with(mark: str, unless: str = "(?!)") -> tuple[int, int] | None:
        for i, (_, row) in enumerate(sheet.rows):
            for c in columns:
                if mark in row[c] and cells.number(row[c]) is not None and not re.fullmatch(unless, row[c]):
                    return i, c
        return None

    if not (comma := first_with(",")):
        return
    if point := first_with("."):
        problem = f"is ambiguous: it has a comma, and {origin(*point)} a point. Use one decimal mark."
        raise InputError(problem, origin(*comma))
    if sheet.separator != ";" and not first_with(",", unless=r"-?[1-9]\d{0,2},\d{3}"):
        cell = sheet.rows[comma[0]].cells[comma[1]]
        problem = f"{quoted(cell)} is ambiguous. Use a decimal point, and no separator of thousands."
        raise InputError(problem, origin(*comma))
