"""Long form: a row for each observation, which gives its time, its stream and its value."""

from collections.abc import Callable
from typing import NamedTuple

from exactcp.base.errors import InputError
from exactcp.base.spreadsheet import Row, Sheet, check_size
from exactcp.base.text import quoted
from exactcp.data.cells import missing, number, place
from exactcp.data.matching import StreamNames, passed_over
from exactcp.data.times import in_order, is_time_title

_STREAM = ("stream", "stream_id", "series", "sensor", "channel", "variable", "item", "name", "id", "unique_id", "k")
_VALUE = ("value", "observation", "obs", "reading", "measurement", "x", "y")


class Roles(NamedTuple):
    """The three columns."""

    time: int
    stream: int
    value: int


def is_stream_title(title: str) -> bool:
    """Whether a column with this title says which stream a row is about."""
    return title.casefold() in _STREAM


def roles(titles: list[str], rows: list[Row], streams: StreamNames) -> Roles | None:
    """The columns of a table in long form, or None if it has a column per stream."""
    words = ["" if streams.named(title) else title.casefold() for title in titles]
    clocks = [c for c, word in enumerate(words) if is_time_title(word)]
    if not clocks or not rows or any(map(streams.named, titles)):
        return None
    time = next((c for c in clocks if words[c] not in ("index", "row", "unnamed: 0")), clocks[0])
    others = [c for c, word in enumerate(words) if word and c not in clocks]

    def cells(column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in rows]

    stream = [words.index(word) for word in _STREAM if word in words]
    value = [words.index(word) for word in _VALUE if word in words]
    if len(others) == 2 and not (stream and value):  # any titles will do, if one column holds the model's names
        stream = stream or [c for c in others if all(number(x) is None and streams.named(x) for x in cells(c))]
        value = [c for c in others if c not in stream]
    if not stream or not value:
        return None
    numeric = all(number(cell) is not None or missing(cell) for cell in cells(stream[0]))
    if len(others) == len(streams.names) and numeric and len(set(cells(time))) == len(rows):
        return None  # streams that happen to be called "k" and "x"
    return Roles(time, stream[0], value[0])


def widened(
    sheet: Sheet, columns: Roles, streams: StreamNames, max_cells: int
) -> tuple[Sheet, Callable[[int, int], str]]:
    """The table with a time column and a column per stream, and the place that each of its cells came from."""
    given: dict[tuple[str, str], Row] = {}
    first_rows: dict[str, int] = {}
    for row in sheet.rows:
        time, stream = row.cells[columns.time], row.cells[columns.stream]
        stream = streams.named(stream) or stream
        for column in (columns.time, columns.stream):
            if not row.cells[column]:
                raise InputError("is empty. Give every row its time and its stream.", place(row, column))
        if (earlier := given.setdefault((time, stream), row)) is not row:
            problem = f"gives {quoted(stream)} a second value at the time {quoted(time)}, after row {earlier.number}."
            raise InputError(f"{problem} Keep one.", f"row {row.number}")
        first_rows.setdefault(time, row.number)
    times, names = in_order(list(first_rows)), list(dict.fromkeys(stream for _, stream in given))
    if all(name.isdecimal() for name in names):
        names.sort(key=lambda name: (len(name), name))
    check_size(len(times), len(times) * len(names), max_cells)

    def value(time: str, stream: str) -> str:
        return given[time, stream].cells[columns.value] if (time, stream) in given else ""

    def origin(row: int, column: int) -> str:
        if column == 0:
            return place(Row(first_rows[times[row]], []), columns.time)
        if (found := given.get((times[row], names[column - 1]))) is None:
            return f"time {quoted(times[row])}, stream {quoted(names[column - 1])}"
        return place(found, columns.value)

    rows = [Row(first_rows[time], [time, *(value(time, name) for name in names)]) for time in times]
    titles = dict(enumerate(sheet.titles or ()))
    unused = passed_over([c for c, title in titles.items() if title and c not in columns], titles)
    return Sheet(rows, sheet.separator, ["time", *names], (*sheet.notes, *unused)), origin
