"""Golden files: the cases with their exact answers, for projects that do not depend on Python."""

import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import isfinite
from pathlib import Path
from typing import Any

from exactcp.base import progress
from exactcp.base.errors import InputError, LimitError, located
from exactcp.base.files import StrPath, check_ours, make_folder, read_text, write_file
from exactcp.base.table import Cell, Table
from exactcp.base.text import exact, quoted
from exactcp.conformance import truth
from exactcp.conformance.cases import cases
from exactcp.conformance.suite import TOLERANCE, make_judge
from exactcp.conformance.truth import ARGUMENTS, REPLY, Request
from exactcp.following.evaluation import evaluate
from exactcp.model.numbers import whole
from exactcp.model.schema import to_dict
from exactcp.model.store import ModelLike, builtin_model, load_model
from exactcp.model.syntax import check_bulk
from exactcp.procedures.builtin import proposed
from exactcp.procedures.rules import local_risk

FORMAT = "exactcp.vectors/1"
_MOST_CASES, _MOST_W, _MOST_BITS = 20_000, 20_000, 100_000


def write_vectors(
    folder: StrPath, models: Sequence[ModelLike] = (), *, random_cases: int = 100, seed: int = 0
) -> list[Path]:
    """Write vectors.json and a CSV file per table. `models` replace the paper's three examples."""
    loaded = [*map(load_model, models)] or [builtin_model(f"example{n}") for n in (1, 2, 3)]
    if whole(random_cases, "cases") > _MOST_CASES:
        raise LimitError(f"golden files are past the fixed limit of {_MOST_CASES:,} cases a task. Lower --cases.")
    check_ours(Path(folder, "vectors.json"), '{"format": "exactcp.vectors/', "a file of exactcp vectors")
    for key in (*ARGUMENTS, "utilization"):
        check_ours(Path(folder, f"{key}.csv"), "format,case,", "a file of exactcp vectors")
    data: dict[str, list[dict[str, Any]]] = {task: [] for task in ARGUMENTS}
    for task, entries in data.items():
        for request in cases(task, random_cases, seed):
            progress.report(f"Answering {task}", len(entries))
            entries.append(_entry(request))
    data["utilization"] = [
        {"model": to_dict(model), **_both("utilization", evaluate(model, proposed(), regret=False).utilization)}
        for model in loaded
    ]
    lists = (f'"{key}": [\n' + ",\n".join(map(json.dumps, entries)) + "\n]" for key, entries in data.items())
    files = {"vectors.json": f'{{"format": "{FORMAT}",\n' + ",\n".join(lists) + "}\n"}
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
    task, answer = request["task"], truth.expected(request)
    if task == "posterior":
        return {"request": request, **_both("w", answer)}
    entry = {"request": request, REPLY[task]: answer, "unique": make_judge(TOLERANCE, False).only_answer(request)}
    if task == "select":
        risk = local_risk(truth.numbered(request["w"]), answer)
        entry |= {"lfnr": float(risk), "lfnr_exact": exact(risk)}
    return entry


def _rows(key: str, entry: dict[str, Any]) -> Iterator[dict[str, Cell]]:
    """An entry in long form: a row per stream or time."""
    request = entry.get("request", {})
    head = {name: request[name] for name in ("alpha", "theta") if name in request}
    if key == "select":
        for k, w in enumerate(request["w"], 1):
            yield head | {"stream": k, "w": w, "keep": int(k in entry["keep"]), "unique": int(entry["unique"])}
    elif key == "run":
        for t, row in enumerate(request["likelihood_ratio"], 1):
            for k, (ratio, stop) in enumerate(zip(row, entry["stop"], strict=True), 1):
                yield head | {
                    "t": t,
                    "stream": k,
                    "likelihood_ratio": ratio,
                    "stop": stop,
                    "unique": int(entry["unique"]),
                }
    else:
        name = REPLY.get(key, key)
        for t, (value, digits) in enumerate(zip(entry[name], entry[f"{name}_exact"], strict=True), 1):
            given = (
                {"likelihood_ratio": request["likelihood_ratio"][t - 1]}
                if request
                else {"model": json.dumps(entry["model"])}
            )
            yield head | {"t": t, **given, name: value, f"{name}_exact": digits}


def read_requests(path: StrPath, task: str) -> list[Request]:
    """The requests of one task in a vectors.json. Their answers are always computed afresh."""
    text = read_text(path, megabytes=256)
    with located(source=str(path)):
        check_bulk(text)
        try:
            data = json.loads(text, parse_int=float)
            if data["format"] != FORMAT:
                raise ValueError(f"its format is {quoted(data['format'])}")
            requests = [
                {"task": task} | {key: entry["request"][key] for key in ARGUMENTS[task]} for entry in data[task]
            ]
            if not requests or not all(map(_valid, requests)):
                raise ValueError(f"its {task} cases are missing or out of range")
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"is not an {FORMAT} file ({error}). Give the vectors.json of exactcp vectors.") from None
    for number, request in enumerate(requests, 1):
        if len(request.get("w", ())) > _MOST_W or _bits(request) > _MOST_BITS:
            raise LimitError(
                f"{path}: case {number} of {task} is past the fixed limit of {_MOST_W:,} W, or of {_MOST_BITS:,} bits "
                "in its exact posteriors (about 900 ratios). Shorten it."
            )
    return requests


def _bits(request: Request) -> int:
    """How long a case's exact posteriors become, all streams together."""
    ratios = request.get("likelihood_ratio", [])
    flat = [ratio for row in ratios for ratio in row] if request["task"] == "run" else ratios
    return sum(max(x.as_integer_ratio()).bit_length() for x in [*flat, *[request.get("theta", 0.5)] * len(flat)])


def _valid(request: Request) -> bool:
    if not (0 < request.get("alpha", 1) <= 1 and 0 < request.get("theta", 0.5) < 1):
        return False
    if request["task"] == "select":
        return isinstance(request["w"], list) and all(0 <= w <= 1 for w in request["w"])
    rows = request["likelihood_ratio"] if request["task"] == "run" else [request["likelihood_ratio"]]
    return bool(rows) and all(0 < len(row) == len(rows[0]) and all(x > 0 and isfinite(x) for x in row) for row in rows)
