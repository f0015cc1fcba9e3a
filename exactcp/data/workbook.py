"""The first worksheet of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from exactcp.base.errors import ExactcpError, InputError, LimitError, require
from exactcp.base.spreadsheet import Row, Sheet, check_size, gather
from exactcp.base.text import quoted
from exactcp.data.cells import spelt

_MEGABYTES = 64


def parse_workbook(content: bytes, max_cells: int) -> Sheet:
    """The first visible worksheet that is not empty. A formula stands for the value that was saved with it."""
    openpyxl = require("openpyxl", "xlsx")
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _MEGABYTES * 2**20:
            raise LimitError(f"the workbook is past the fixed limit of {_MEGABYTES} MB unpacked. Save it as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in visible:
                if rows := gather(_rows(sheet, max_cells), max_cells):
                    note = f"Only the worksheet {quoted(sheet.title)} was read."
                    return Sheet(rows, notes=(note,) if len(book.worksheets) > 1 else ())
    except (ExactcpError, MemoryError):
        raise
    except Exception as error:  # the library has no one error for a damaged file
        problem = f"is not an .xlsx workbook, or is damaged ({quoted(error, 100)}). Save it again as .xlsx or CSV."
        raise InputError(problem) from None
    return Sheet([])


def _rows(sheet: Any, max_cells: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # many programs write a wrong size
    seen = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        seen += len(values) + 1
        check_size(0, seen, max_cells)
        if any(cells := [spelt(value) for value in values]):
            yield Row(number, cells)
