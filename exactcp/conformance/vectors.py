"""Golden files: the cases with their exact answers, for projects that do not depend on Python."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from math import isfinite
from pathlib import Path
from typing import Any

from exactcp.base import progress
from exactcp.base.errors import InputError, LimitError, located
from exactcp.base.files import StrPath, check_ours, make_folder, read_text, write_file
from exactcp.base.table import Cell, Table
from exactcp.base.text import exact, quoted
from exactcp.conformance import reference, truth
from exactcp.conformance.cases import cases
from exactcp.conformance.detection import Detection
from exactcp.conformance.judge import is_number, make_judge
from exactcp.conformance.observations import cases_of
from exactcp.conformance.plain import Plain
from exactcp.conformance.task import Task
from exactcp.conformance.truth import ARGUMENTS, PLAIN_TASKS, REPLY, Request
from exactcp.following.evaluation import evaluate
from exactcp.model.model import Model
from exactcp.model.numbers import whole
from exactcp.model.schema import from_dict, to_dict
from exactcp.model.store import ModelLike, builtin_model, load_model
from exactcp.model.syntax import check_bulk
from exactcp.procedures.builtin import proposed
from exactcp.procedures.rules import local_risk

FORMAT = "exactcp.vectors/1"
_MOST_CASES, _LARGEST_CASE = 20_000, 100_000


def write_vectors(
    folder: StrPath,
    models: Sequence[ModelLike] = (),
    *,
    random_cases: int | None = None,
    seed: int = 0,
    detect: Model | None = None,
) -> list[Path]:
    """Write vectors.json and a CSV file per table. `models` replace the paper's three examples.

    `detect` is a model for which that task's cases are written too.
    """
    count = 100 if random_cases is None else random_cases
    loaded = [*map(load_model, models)] or [builtin_model(f"example{n}") for n in (1, 2, 3)]
    if whole(count, "cases") > _MOST_CASES:
        raise LimitError(f"golden files are past the fixed limit of {_MOST_CASES:,} cases a task. Lower --cases.")
    check_ours(Path(folder, "vectors.json"), '{"format": "exactcp.vectors/', "a file of exactcp vectors")
    for key in (*PLAIN_TASKS, "utilization", *(["detect"] if detect else [])):
        check_ours(Path(folder, f"{key}.csv"), "format,case,", "a file of exactcp vectors")
    data: dict[str, list[dict[str, Any]]] = {task: [] for task in PLAIN_TASKS}
    for task, entries in data.items():
        for request in cases(task, count, seed):
            progress.report(f"Answering {task}", len(entries))
            entries.append(_entry(request))
    data["utilization"] = [
        {"model": to_dict(model), **_both("utilization", evaluate(model, proposed(), regret=False).utilization)}
        for model in loaded
    ]
    head = f'{{"format": "{FORMAT}",\n'
    if detect:
        detection = Detection(detect)
        data["detect"] = [_detected(detection, request) for request in cases_of(detection, random_cases, seed)]
        head += f'"model": {json.dumps(to_dict(detect))},\n'
    lists = (f'"{key}": [\n' + ",\n".join(map(json.dumps, entries)) + "\n]" for key, entries in data.items())
    files = {"vectors.json": head + ",\n".join(lists) + "}\n"}
    for key, entries in data.items():
        rows = [{"format": FORMAT, "case": i, **row} for i, e in enumerate(entries, 1) for row in _rows(key, e)]
        files[f"{key}.csv"] = Table(tuple(rows[0]), tuple(tuple(row.values()) for row in rows)).to_csv()
    make_folder(folder)
    for name, text in files.items():
        write_file(Path(folder, name), text)
    return [Path(folder, name) for name in files]


def _both(key: str, values: Sequence[Fraction]) -> dict[str, Any]:
    return {key: list(map(float, values)), f"{key}_exact": list(map(exact, values))}


def _entry(request: Request) -> dict[str, Any]:
    task, answer = request["task"], truth.expected(request, truth.exact_path)
    if task == "posterior":
        return {"request": request, **_both("w", answer)}
    entry = {"request": request, REPLY[task]: answer, "unique": all(Plain(task).clear(make_judge(), request))}
    if task == "select":
        risk = local_risk(truth.numbered(request["w"]), answer)
        entry |= {"lfnr": float(risk), "lfnr_exact": exact(risk)}
    return entry


def _detected(task: Detection, request: Request) -> dict[str, Any]:
    size, steps = task.model.size, list(reference.proposed_path(task.setting, request["observations"]))
    w = [[float(row[k]) if k in row else None for k in range(1, size + 1)] for _, row, _ in steps]
    w += [[None] * size] * (len(request["observations"]) - len(w))
    stop = reference.stops_of(iter(steps), size)
    return {"request": request, "stop": stop, "w": w, "unique": all(task.clear(make_judge(), request))}


def _rows(key: str, entry: dict[str, Any]) -> Iterator[dict[str, Cell]]:
    """An entry in long form: a row per stream or time."""
    request = entry.get("request", {})
    head = {name: request[name] for name in ("alpha", "theta") if name in request}
    if key == "select":
        for k, w in enumerate(request["w"], 1):
            yield head | {"stream": k, "w": w, "keep": int(k in entry["keep"]), "unique": int(entry["unique"])}
    elif key in ("run", "detect"):
        values = ARGUMENTS[key][-1]
        for t, row in enumerate(request[values], 1):
            for k, (value, stop) in enumerate(zip(row, entry["stop"], strict=True), 1):
                given = {values.removesuffix("s"): value} | ({"w": entry["w"][t - 1][k - 1]} if "w" in entry else {})
                yield head | {"t": t, "stream": k, **given, "stop": stop, "unique": int(entry["unique"])}
    else:
        name = REPLY.get(key, key)
        for t, (value, digits) in enumerate(zip(entry[name], entry[f"{name}_exact"], strict=True), 1):
            source = (
                {"likelihood_ratio": request["likelihood_ratio"][t - 1]}
                if request
                else {"model": json.dumps(entry["model"])}
            )
            yield head | {"t": t, **source, name: value, f"{name}_exact": digits}


class Stored:
    """A vectors.json. Only its requests are used: their answers are always computed afresh."""

    def __init__(self, path: StrPath) -> None:
        self._source, text = str(path), read_text(path, megabytes=256)
        with self._reading():
            check_bulk(text)
            self._data = json.loads(text)
            if self._data["format"] != FORMAT:
                raise ValueError(f"its format is {quoted(self._data['format'])}")
            self.model = from_dict(self._data["model"], self._source) if "model" in self._data else None
            """The model of its `detect` cases, if it has any."""

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with located(source=self._source):
            try:
                yield
            except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
                problem = f"is not an {FORMAT} file ({error}). Give the vectors.json of exactcp vectors."
                raise InputError(problem) from None

    def requests(self, task: Task) -> list[Request]:
        """Those of one task."""
        with self._reading():
            entries = (entry["request"] for entry in self._data[task.name])
            requests: list[Request] = [
                {"task": task.name} | {key: given[key] for key in ARGUMENTS[task.name]} for given in entries
            ]
            if not isinstance(task, Detection):
                requests = [json.loads(json.dumps(request), parse_int=float) for request in requests]
            for number, request in enumerate(requests, 1):
                progress.report(f"Reading {task.name}", number, len(requests))
                try:
                    in_range = _in_range(task, request)
                except TypeError:
                    raise ValueError(f"case {number} of {task.name} has a value of the wrong kind") from None
                if not in_range:
                    raise ValueError(f"case {number} of {task.name} is out of range")
                if task.size(request) > _LARGEST_CASE:
                    raise LimitError(
                        f"case {number} of {task.name} is past the fixed limit of {_LARGEST_CASE:,} numbers."
                    )
                if isinstance(task, Detection) and not reference.possible(task.setting, request["observations"]):
                    raise ValueError(f"case {number} of detect is impossible under the model")
            if not requests:
                raise ValueError(f"its {task.name} cases are missing")
        return requests


def _in_range(task: Task, request: Request) -> bool:
    if isinstance(task, Detection):
        table = request["observations"]
        return bool(table) and all(len(row) == task.model.size and all(map(is_number, row)) for row in table)
    if not (0 < request.get("alpha", 1) <= 1 and 0 < request.get("theta", 0.5) < 1):
        return False
    if request["task"] == "select":
        return isinstance(request["w"], list) and all(0 <= w <= 1 for w in request["w"])
    rows = request["likelihood_ratio"] if request["task"] == "run" else [request["likelihood_ratio"]]
    return bool(rows) and all(0 < len(row) == len(rows[0]) and all(x > 0 and isfinite(x) for x in row) for row in rows)
