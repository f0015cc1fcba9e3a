"""A table of results, and its forms for a terminal, a notebook, a paper and a spreadsheet."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactcp.base import latex, text

Cell = str | int | float | Fraction | None


@dataclass(frozen=True, repr=False)
class Table:
    """Rows under column titles. Strings are always treated as text, never as markup or formulas."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    @staticmethod
    def by_time(series: Mapping[str, Sequence[Cell]]) -> "Table":
        """A column t = 1, 2, ... and one column per series."""
        rows = enumerate(zip(*series.values(), strict=True), 1)
        return Table(("t", *series), tuple((t, *row) for t, row in rows))

    def to_text(self, *, full: bool = False) -> str:
        """Aligned columns. Very long fractions give way to marked decimals unless `full`."""
        header, *body = self._lines(lambda cell: _shown(cell, full))
        widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
        lines = [header, ["-" * width for width in widths], *body]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def to_markdown(self) -> str:
        """A pipe table."""
        header, *body = self._lines(lambda cell: re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", _shown(cell)))
        return "".join(f"| {' | '.join(line)} |\n" for line in [header, ["---"] * len(header), *body])

    def to_latex(self) -> str:
        """A `tabular` environment that needs no package."""
        header, *body = (" & ".join(line) + r" \\" for line in self._lines(_latex))
        begin = r"\begin{tabular}{" + "l" * len(self.columns) + "}"
        return "\n".join([begin, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}", ""])

    def to_html(self) -> str:
        """A `<table>` element."""
        from html import escape

        header, *body = self._lines(lambda cell: escape(_shown(cell)))
        head = "".join(f"<th>{cell}</th>" for cell in header)
        rows = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in line) + "</tr>" for line in body)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"

    def to_csv(self) -> str:
        """Every digit. A column of fractions is followed by its decimals, which a spreadsheet can use."""
        import csv

        rational = [any(isinstance(row[i], Fraction) for row in self.rows) for i in range(len(self.columns))]
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        for number, row in enumerate([self.columns, *self.rows]):
            line = []
            for cell, twice in zip(row, rational, strict=True):
                line.append(_csv(cell))
                if twice and number == 0:
                    line.append(f"{line[-1]} (approx.)")
                elif twice:
                    line.append(text.decimal(cell, 15) if isinstance(cell, Fraction | int) else "")
            writer.writerow(line)
        return out.getvalue()

    def _lines(self, show: Callable[[Cell], str]) -> list[list[str]]:
        return [[show(cell) for cell in row] for row in (self.columns, *self.rows)]

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()


def _shown(cell: Cell, full: bool = False) -> str:
    if isinstance(cell, Fraction | int):
        return text.readable(cell, full=full)
    if isinstance(cell, float):
        return f"{cell:.6g}"
    return text.printable(cell or "")


def _latex(cell: Cell) -> str:
    shown = _shown(cell)
    if isinstance(cell, str) or cell is None:
        return latex.escaped(shown)
    shown = re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", shown).replace("≈", r"\approx")
    return "$" + re.sub(r"e\+?(-?\d+)", r" \\times 10^{\1}", shown) + "$"


def _csv(cell: Cell) -> str:
    if isinstance(cell, Fraction | int):
        return text.exact(cell)
    if isinstance(cell, float):
        return repr(float(cell))
    words = text.printable(cell or "")
    # A spreadsheet runs a cell that starts with one of these; an apostrophe marks it as text.
    return "'" + words if words.lstrip().startswith(("=", "+", "-", "@")) else words
