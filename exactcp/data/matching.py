"""Which column is which stream. Names decide. Where they cannot, position does, and a note says so."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from exactcp.base.errors import InputError
from exactcp.base.text import counted, listed, quoted

_LISTED = 6  # columns that a note spells out


class WidthError(InputError):
    """There is not one column per stream, and no name says which to take."""


class Match(NamedTuple):
    """Each stream's column, or None if a row leaves it out."""

    columns: list[int | None]
    notes: list[str]
    by_position: bool = False
    against_names: bool = False
    """Whether position decided although both sides had names."""


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _as_identifier(name: str) -> str:
    """R and pandas put points or underscores in place of spaces and signs."""
    return re.sub(r"[\W_]", "_", _folded(name))


class StreamNames:
    """The streams' names, with "" for a stream that has none. Streams with the same name stay in order."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.streams: dict[str, list[int]] = defaultdict(list)
        for k, name in enumerate(names):
            if name:
                self.streams[name].append(k)
        self._spellings = [{spell(name): name for name in self.streams} for spell in (str.strip, _folded)]
        self._identifiers = {_as_identifier(name): name for name in self.streams}

    def named(self, title: str) -> str | None:
        """The name that a title gives, whatever its letter case."""
        exact, folded = self._spellings
        return (exact.get(title) or folded.get(_folded(title))) if self.streams else None

    def nearly_named(self, title: str) -> str | None:
        """The same, allowing for a unit, as in "east (V)", and for R's "east.wing"."""
        if not self.streams:
            return None
        bare = re.split(r"[(\[]", title)[0].strip()
        return self.named(title) or self.named(bare) or self._identifiers.get(_as_identifier(title))

    def label(self, k: int) -> str:
        """Stream k, counted from 0, as a message names it."""
        return f"stream {k + 1}" + (f" ({quoted(self.names[k])})" if self.names[k] else "")


def match(titles: dict[int, str], streams: StreamNames, *, partial: bool = False) -> Match:
    """Match columns, given with their titles, to streams. If `partial`, streams may be left out by name."""
    found = _by_name(titles, streams) or _by_number(titles, len(streams.names), partial=partial)
    lacking = [k for k in range(len(streams.names)) if k not in found]
    taken = set(found.values())
    spare = [column for column in titles if column not in taken]
    order = list(titles)
    in_place = len(order) == len(streams.names) and all(order[k] == column for k, column in found.items())
    unnamed = len(spare) == len(lacking) and not any(streams.names[k] for k in lacking)
    if lacking and (unnamed or in_place):
        pairs = dict(zip(lacking, spare, strict=True))
        against_names = any(streams.names[k] and titles[column] for k, column in pairs.items())
        columns = found | pairs
        note = _position_note(pairs, titles, streams)
        return Match([columns[k] for k in sorted(columns)], [note], True, against_names)
    if lacking and not found:
        raise WidthError(f"there are {counted(len(titles), 'column')} of values for {counted(len(lacking), 'stream')}.")
    if lacking and not partial:
        raise _lacking(lacking[0], {column: titles[column] for column in spare}, streams)
    return Match([found.get(k) for k in range(len(streams.names))], passed_over(spare, titles))


def _by_name(titles: dict[int, str], streams: StreamNames) -> dict[int, int]:
    """The column of each stream that has one under its name. The very name goes before one with a unit."""
    plain, loose = defaultdict(list), defaultdict(list)
    for column, title in titles.items():
        if name := streams.named(title):
            plain[name].append(column)
        elif name := streams.nearly_named(title):
            loose[name].append(column)
    found: dict[int, int] = {}
    for name, own in streams.streams.items():
        columns = plain[name] if len(plain[name]) == len(own) else sorted(plain[name] + loose[name])
        if len(columns) > len(own):
            problem = f"{quoted(titles[columns[-1]])} is one column too many for the name {quoted(name)}. Keep one."
            raise InputError(problem, f"column {columns[-1] + 1}")
        found.update(zip(own, columns, strict=False))
    return found


def _by_number(titles: dict[int, str], size: int, *, partial: bool) -> dict[int, int]:
    """Titles that are the streams' numbers, 1 to K, name them too."""
    if not all(title.isdecimal() and len(title) < 10 and 1 <= int(title) <= size for title in titles.values()):
        return {}
    found = {int(title) - 1: column for column, title in titles.items()}
    return found if len(found) == len(titles) and (partial or len(found) == size) else {}


def _lacking(k: int, spare: dict[int, str], streams: StreamNames) -> InputError:
    name = streams.names[k]
    if not name:
        return InputError(f"it is not clear which column is {streams.label(k)}. Give it a name in the model too.")
    close = get_close_matches(name, [*spare.values()][:1000], n=1) or [*spare.values()][:1]
    if not close or not close[0]:
        return InputError(f"there is no column for {streams.label(k)}. Add one under that name.")
    column = next(column for column, title in spare.items() if title == close[0])
    return InputError(
        f"{quoted(close[0])} is not a stream of the model, and {quoted(name)} has no column. Match the model's names.",
        f"column {column + 1}",
    )


def _shortened(items: list[str], count: int) -> str:
    return listed(items + [f"{count - len(items):,} more"] * (count > len(items)))


def _column(column: int, titles: dict[int, str]) -> str:
    return quoted(titles[column]) if titles[column] else f"column {column + 1}"


def _position_note(pairs: dict[int, int], titles: dict[int, str], streams: StreamNames) -> str:
    shown = [f"{_column(pairs[k], titles)} is {streams.label(k)}" for k in [*pairs][:_LISTED]]
    return f"By position, {_shortened(shown, len(pairs))}."


def passed_over(columns: list[int], titles: dict[int, str]) -> list[str]:
    """The note on columns that are not used, if there are any."""
    shown = [_column(column, titles) for column in columns[:_LISTED]]
    return [f"Passed over: {_shortened(shown, len(columns))}."] if columns else []
