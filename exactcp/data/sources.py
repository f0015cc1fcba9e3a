"""Any file or container of observations, as a sheet of cells."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sized
from os import PathLike
from typing import Any

from exactcp.base.containers import entries_of, is_frame, labels_of, whole_numbers
from exactcp.base.errors import InputError
from exactcp.base.files import as_text, read_bytes
from exactcp.base.spreadsheet import Row, Sheet, check_size, gather, parse_sheet
from exactcp.base.text import counted, quoted
from exactcp.data.cells import missing, number, spelt
from exactcp.data.long_form import is_stream_title
from exactcp.data.times import is_time_title

MEGABYTES = 256
_KINDS = "Give a CSV or .xlsx file, a data frame, a dict of columns, or a list or array with a row per time."


def sheet_of(data: object, max_cells: int) -> Sheet:
    """A table in any form that the kit takes."""
    if isinstance(data, str | PathLike):
        return _from_file(read_bytes(data, megabytes=MEGABYTES), max_cells)
    if is_frame(data):
        return _from_columns(_frame_columns(data, max_cells), max_cells)
    if isinstance(data, Mapping):
        return _from_columns(_dict_columns(data), max_cells)
    if not is_vector(data):
        raise InputError(f"{quoted(data)} is not a table. {_KINDS}", "data")
    if hasattr(data, "to_frame"):  # a series is one stream
        return sheet_of(data.to_frame(getattr(data, "name", None) or ""), max_cells)
    if isinstance(data, Sized):
        check_size(len(data), getattr(data, "size", 0), max_cells)
    return _from_rows(data, max_cells)


def is_vector(value: Any) -> bool:
    """Whether the value has entries in an order, or under labels."""
    if getattr(value, "shape", None) == ():
        return labels_of(value) is not None
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | set | frozenset)


def _from_file(content: bytes, max_cells: int) -> Sheet:
    if content.startswith(b"PK\x03\x04"):
        from exactcp.data.workbook import parse_workbook

        return parse_workbook(content, max_cells)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an .xls workbook, or has a password. Save it as .xlsx or CSV, with no password.")
    return parse_sheet(as_text(content), max_cells)


def _frame_columns(frame: Any, max_cells: int) -> list[tuple[Any, list[Any]]]:
    if (pandas := sys.modules.get("pandas")) and isinstance(frame, pandas.DataFrame):
        check_size(len(frame), frame.size, max_cells)
        columns = [(title, entries_of(column)) for title, column in frame.items()]  # titles may repeat
        return [*_index_columns(frame.index), *columns]
    import narwhals

    try:
        table = narwhals.from_native(frame)
    except TypeError:
        raise InputError(f"a {type(frame).__name__} cannot be read. {_KINDS}", "data") from None
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    check_size(len(table), len(table) * len(table.columns), max_cells)
    return list(table.to_dict(as_series=False).items())


def _index_columns(index: Any) -> Iterator[tuple[str, list[Any]]]:
    """The levels of a pandas index that say what a row is. Plain row numbers say nothing."""
    for level, name in enumerate(index.names):
        labels, title = entries_of(index.get_level_values(level)), spelt(name)
        if is_time_title(title) or is_stream_title(title):
            yield title, labels
        elif labels and hasattr(labels[0], "year"):
            yield "time", labels


def _dict_columns(data: Mapping[Any, Any]) -> list[tuple[Any, list[Any]]]:
    for title, column in data.items():
        if not is_vector(column):
            raise InputError(f"{quoted(column)} is not a column. Give a list with a value per time.", quoted(title))
    labels = [labels_of(column) for column in data.values()]
    longest = max(labels, key=lambda own: len(own or ()), default=None) or []
    if any(own and own != longest[: len(own)] for own in labels):
        raise InputError("its columns label their rows differently. Align them in one data frame.", "data")
    return [(title, entries_of(column)) for title, column in data.items()]


def _from_columns(columns: list[tuple[Any, list[Any]]], max_cells: int) -> Sheet:
    """A column that ends early has no value from then on."""
    length = max((len(values) for _, values in columns), default=0)
    check_size(length, length * len(columns), max_cells)
    cells = [[*map(spelt, values), *[""] * (length - len(values))] for _, values in columns]
    rows = [Row(t, list(row)) for t, row in enumerate(zip(*cells, strict=True), 1)]
    return Sheet(rows, titles=_titles([title for title, _ in columns]))


def _titles(labels: list[Any]) -> list[str]:
    """The 0, 1, 2, ... that pandas gives to an array's columns are no titles."""
    if whole_numbers(labels) and labels == list(range(len(labels))):
        return []
    titles = [spelt(label) for label in labels]
    return titles if any(titles) else []


def _from_rows(data: Any, max_cells: int) -> Sheet:
    """Rows that are lists, or that label their values. A lone value is a row of one."""
    if type(data).__name__ == "matrix":  # its rows are matrices again
        data = data.tolist()
    columns: dict[Any, int] = {}
    labelled: set[bool] = set()

    def cells(row: Any) -> list[str]:
        values = [spelt(value) for value in entries_of(row)] if is_vector(row) else [spelt(row)]
        labels = list(row) if isinstance(row, Mapping) else labels_of(row)
        labelled.add(labels is not None)
        if labels is None:
            return values
        places = [columns.setdefault(label, len(columns)) for label in labels]
        if len(set(places)) < len(places) or len(labelled) > 1:
            raise InputError("every row must label its values, each label once, or none may.", "data")
        by_place = dict(zip(places, values, strict=True))
        return [by_place.get(place, "") for place in range(len(columns))]

    rows = gather((Row(t, cells(row)) for t, row in enumerate(data, 1)), max_cells)
    if len(labelled) > 1:
        raise InputError("every row must label its values, each label once, or none may.", "data")
    if columns:
        return Sheet(rows, titles=_titles(list(columns)))
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            problem = f"has {counted(len(row.cells), 'value')}, and row 1 has {len(rows[0].cells)}."
            raise InputError(f"{problem} Give one per stream, with None for a dropped one.", f"row {row.number}")
    if rows and all(number(cell) is None and not missing(cell) for cell in rows[0].cells):  # as csv.reader gives
        return Sheet(rows[1:], titles=rows[0].cells)
    return Sheet(rows, titles=[])
