#!/usr/bin/env python3
"""Verify an exactcp certificate. This file stands alone: it needs Python 3.11 and nothing else.

    python checker.py CERTIFICATE [--model FILE [--alpha A] [--horizon N]] [--max-work N]

Exit status: 0 proved, 1 false, 2 malformed, 3 past a size limit.

A *programme* is a set of times; its value is the sum of the objective over them. For every state that an
admissible procedure can reach, and every programme that the claim needs, the certificate gives a bound on
the value still to come and a set to keep. The checker confirms that

    bound(state) is no worse than  gain(S) + E[bound(next state) | S]  for every admissible set S,

with equality for the set given. By induction from the horizon, no admissible procedure beats the bound and
the given sets attain it. One procedure is best at several times exactly when the programme of those times
has the sum of their best values, which settles the verdict. Every probability, posterior and admissible set
is derived here from the model, in rational arithmetic. No theorem of the paper is used.
"""

import argparse
import gzip
import json
import os
import re
import sys
import tomllib
import zlib
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import zip_longest
from math import comb, lcm, prod
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = "exactcp.certificate/1"
MAX_WORK, MAX_BYTES, MAX_STREAMS, MAX_HORIZON = 100_000_000, 2**28, 1000, 2000
OBJECTIVES = {"utilization": "U_t", "run-length": "RL_t", "detections": "CD_t", "delay": "U_t - RL_t"}
MODEL_KEYS = "name alpha horizon risk prior pre post streams common_change joint"
ZERO, ONE = Fraction(0), Fraction(1)

Ints = tuple[int, ...]
Masses = tuple[Fraction, ...]


class RejectedError(Exception):
    """The certificate is not accepted: it is false (status 1), malformed (2) or too large (3)."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Work:
    """Counts steps before they are taken. A step on long numbers counts extra."""

    def __init__(self, limit: int = MAX_WORK) -> None:
        self.limit, self.done = limit, 0

    def spend(self, steps: int, bits: int = 0) -> None:
        self.done += steps * (1 + (bits // 1000) ** 2)
        if self.done > self.limit:
            raise RejectedError(3, f"past the limit of {self.limit:,} steps. Raise it with --max-work.")


# ---- Reading. Nothing is guessed: what is not exactly as the format says is malformed.


def expect(condition: object, what: str, found: object) -> None:
    if not condition:
        raise RejectedError(2, f"malformed: expected {what}, but found {ascii(found)[:80]}.")


def fields(data: Any, required: str, optional: str = "") -> dict[str, Any]:
    keys, known = set(data) if isinstance(data, dict) else None, {*required.split(), *optional.split()}
    what = f"an object with the keys [{required}] and at most [{optional}] besides"
    expect(keys is not None and set(required.split()) <= keys <= known, what, sorted(keys) if keys else data)
    return dict(data)


def entries(data: Any, what: str, length: int | None = None) -> list[Any]:
    expect(isinstance(data, list) and length in (None, len(data)), f"a list of {what}", data)
    return list(data)


def whole(data: Any, what: str, least: int, most: int = 10**9) -> int:
    expect(type(data) is int and least <= data <= most, f"{what} from {least} to {most}", data)
    return int(data)


def number(data: Any, work: Work) -> Fraction:
    parts = str(data).split("/") if type(data) in (int, str) else []
    found = [re.fullmatch(r" *\+?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?(\d{1,9}))? *", p, re.ASCII) for p in parts]
    expect(len(parts) in (1, 2) and all(found), "a number that is not negative", data)
    work.spend(4, 4 * sum(len(match[0]) + int(match[1] or 0) for match in found if match))
    top, bottom = [Fraction(Decimal(part)) for part in [*parts, "1"][:2]]
    expect(bottom, "a denominator other than 0", data)
    return top / bottom


def load(path: str, *, toml: bool = False) -> Any:
    """A JSON file, gzipped or not, or if allowed a TOML file. Decimals stay as they were typed."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(pairs)) < len(pairs):
            expect(False, "each key once", Counter(key for key, _ in pairs).most_common(1))
        return table

    try:
        with Path(path).open("rb") as file:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise RejectedError(3, f"past the fixed limit of {MAX_BYTES // 2**20} MB, uncompressed.")
        text = data.decode(json.detect_encoding(data), errors="replace")
        if toml and not text.lstrip().startswith("{"):
            keys = (line.partition("#")[0] for line in text.split("\n"))
            expect(not any(re.search(r"(\.[^.,=]*+){32}", key) for key in keys), "keys of under 32 parts", "more")
            return tomllib.loads(text, parse_float=str)
        return json.loads(text, parse_float=str, object_pairs_hook=unique)
    except (OSError, EOFError, ValueError, RecursionError, zlib.error) as error:
        raise RejectedError(2, f"cannot be read: {error}. Give the file as it was written.") from None


def show(value: Fraction) -> str:
    """Every digit. Going through Decimal avoids Python's limit on printing long integers."""
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}".removesuffix("/1")


def length(*values: Fraction) -> int:
    return max((value.denominator.bit_length() for value in values), default=0)


# ---- The model.


class Prior(NamedTuple):
    """A finite list of masses if r is 0, and otherwise the failures before the r-th success."""

    masses: Masses
    r: int = 0
    p: Fraction = ZERO

    def first(self, count: int, work: Work) -> Masses:
        """P(tau = 0), ..., P(tau = count - 1)."""
        if not self.r:
            return (self.masses + (ZERO,) * count)[:count]
        work.spend(count, length(self.p) * (self.r + count))
        return tuple(comb(t + self.r - 1, t) * self.p**self.r * (1 - self.p) ** t for t in range(count))


class Model(NamedTuple):
    """Each stream is (prior, pre-change laws by time, post-change laws by time). A horizon of 0 is none."""

    alpha: Fraction
    horizon: int
    risk: str
    streams: list[tuple[Prior | None, tuple[Masses, ...], tuple[Masses, ...]]]
    common_change: tuple[Prior, Fraction] | None
    joint: dict[tuple[int | None, ...], Fraction] | None


def chance(data: Any, work: Work) -> Fraction:
    expect((value := number(data, work)) <= 1, "a probability", data)
    return value


def distribution(data: Any, work: Work) -> Masses:
    masses = tuple(number(mass, work) for mass in entries(data, "probabilities"))
    work.spend(len(masses), sum(d.bit_length() for d in {mass.denominator for mass in masses}) // 8)
    expect(sum(masses) == 1, "probabilities that sum to 1", data)
    return masses


def read_prior(data: Any, work: Work) -> Prior:
    if "pmf" in fields(data, "", "geometric pmf never negative_binomial"):
        masses = entries(fields(data, "pmf", "never")["pmf"], "probabilities")
        return Prior(distribution([*masses, data.get("never", 0)], work)[:-1])
    if "geometric" in data:
        data = {"negative_binomial": {"r": 1, "p": fields(data, "geometric")["geometric"]}}
    law = fields(fields(data, "negative_binomial")["negative_binomial"], "r p")
    expect(p := chance(law["p"], work), "a probability above 0", law["p"])
    return Prior((), whole(law["r"], "r", 1), p)


def read_law(data: Any, work: Work) -> Masses:
    expect(len(fields(data, "", "bernoulli binomial categorical")) == 1, "one discrete law", data)
    if "categorical" in data:
        return distribution(data["categorical"], work)
    law = fields(data["binomial"], "n p") if "binomial" in data else {"n": 1, "p": data["bernoulli"]}
    n, p = whole(law["n"], "n", 0), chance(law["p"], work)
    work.spend(n, n * length(p))
    return tuple(comb(n, x) * p**x * (1 - p) ** (n - x) for x in range(n + 1))


def read_model(data: Any, work: Work) -> Model:
    top = fields(data, "alpha streams", MODEL_KEYS)
    shared = [key for key in ("common_change", "joint") if key in top]
    defaults, streams = {key: top[key] for key in ("prior", "pre", "post") if key in top}, list[Any]()
    for entry in entries(top["streams"], "streams"):
        entry = fields(defaults | fields(entry, "", "name count prior pre post"), "pre post", "name count prior")
        expect(len(shared) + ("prior" in entry) == 1, "exactly one prior for each stream", entry)
        schedules = [laws if isinstance(laws, list) and laws else [laws] for laws in (entry["pre"], entry["post"])]
        pre, post = (tuple(read_law(law, work) for law in laws) for laws in schedules)
        if len(streams) + (count := whole(entry.get("count", 1), "a count", 1)) > MAX_STREAMS:
            raise RejectedError(3, f"past the fixed limit of {MAX_STREAMS} streams.")
        streams += [(None if shared else read_prior(entry["prior"], work), pre, post)] * count
    change = joint = None
    if "common_change" in top:
        table = fields(top["common_change"], "prior eta")
        change = read_prior(table["prior"], work), chance(table["eta"], work)
    if "joint" in top:
        rows = [fields(row, "tau probability") for row in entries(top["joint"], "rows")]
        lists = [entries(row["tau"], "change points, one per stream", len(streams)) for row in rows]
        taus = [tuple(None if t == "never" else whole(t, "a change point", 0) for t in tau) for tau in lists]
        joint = dict(zip(taus, distribution([row["probability"] for row in rows], work), strict=True))
        expect(len(joint) == len(rows), "each tau once", lists)
    alpha, risk = chance(top["alpha"], work), top.get("risk", "lfnr")
    expect(alpha and streams and risk in ("lfnr", "lfdr"), "alpha above 0, a stream, and lfnr or lfdr", top)
    if (horizon := whole(top["horizon"], "a horizon", 1) if "horizon" in top else 0) > MAX_HORIZON:
        raise RejectedError(3, f"past the fixed limit of horizon {MAX_HORIZON}.")
    return Model(alpha, horizon, risk, streams, change, joint)


def scenarios(model: Model, horizon: int, work: Work) -> list[tuple[Fraction, list[Masses]]]:
    """Cases within which the streams are independent: their probabilities and each stream's P(tau = t)."""
    work.spend(len(model.streams) * horizon * (horizon if model.common_change else len(model.joint or "1")))

    def at(time: int | None, mass: Fraction) -> Masses:
        return tuple(mass if t == time else ZERO for t in range(horizon))

    if model.joint:
        return [(mass, [at(t, ONE) for t in tau]) for tau, mass in model.joint.items() if mass]
    if model.common_change:
        (prior, eta), size = model.common_change, len(model.streams)
        masses = prior.first(horizon, work)  # the last case below is every later tau_0, and none
        return [(mass, [at(t, eta)] * size) for t, mass in enumerate([*masses, ONE - sum(masses)]) if mass]
    return [(ONE, [prior.first(horizon, work) for prior, _, _ in model.streams if prior])]


# ---- The decision process.


class Evidence(NamedTuple):
    """By scenario, up to one factor: P(what a stream showed), and P(that and tau < t) while it is active."""

    block: int
    total: Masses
    changed: Masses


class State(NamedTuple):
    """A history, with the number of each stream's evidence. Streams count from 0 here."""

    time: int
    seen: tuple[Ints, ...]
    evidence: Ints

    @property
    def active(self) -> Ints:
        return tuple(k for k, shown in enumerate(self.seen) if len(shown) == self.time)

    @property
    def key(self) -> Ints:
        """Histories with the same key have the same future, up to swapping streams within a block."""
        return (self.time, *sorted(self.evidence))

    def __str__(self) -> str:
        return f"t = {self.time}, observations {json.dumps(self.seen)}"


class Process:
    """Bayes' rule, the constraint and the objective. `blocks` are the lengths of runs of identical streams."""

    def __init__(self, model: Model, objective: str, blocks: list[int], work: Work) -> None:
        expect(sum(blocks) == len(model.streams), "blocks that cover the streams", blocks)
        self.model, self.objective, self.work, self.horizon = model, objective, work, model.horizon
        cases = scenarios(model, self.horizon, work)
        self.prior = [mass for mass, _ in cases]
        self.block = [start for b, n in enumerate(blocks) for start in [sum(blocks[:b])] * n]
        self.masses = [[priors[k] for _, priors in cases] for k in range(len(self.block))]
        for k, first in enumerate(self.block):
            if (self.masses[k], model.streams[k][1:]) != (self.masses[first], model.streams[first][1:]):
                raise RejectedError(1, f"false: streams {first + 1} and {k + 1} are merged, but they differ.")
        self.known: list[Evidence] = []
        self.bits: list[int] = []
        self.number, self.drop = cache(self._number), cache(self._drop)
        self.late, self.observe = cache(self._late), cache(self._observe)
        blank = [self.number(Evidence(b, (ONE,) * len(cases), (ZERO,) * len(cases))) for b in self.block]
        self.root = State(0, ((),) * len(blank), tuple(blank))

    def _number(self, evidence: Evidence) -> int:
        self.known.append(evidence)
        self.bits.append(length(*evidence.total, *evidence.changed))
        return len(self.known) - 1

    def _drop(self, e: int) -> int:
        return self.number(Evidence(-1, self.known[e].total, ()))

    def spend(self, steps: int, evidence: Ints) -> None:
        self.work.spend(steps, length(*self.prior) + sum(self.bits[e] for e in evidence))

    def _late(self, time: int, e: int) -> Masses:
        """P(what the stream showed, tau <= time) by scenario: its next observation follows the change."""
        block, total, changed = self.known[e]
        self.work.spend((time + 5) * len(total), self.bits[e] + length(*(m[time] for m in self.masses[block])))
        hazards = [m[time] / (1 - sum(m[:time])) if m[time] else ZERO for m in self.masses[block]]
        return tuple(c + (n - c) * h for n, c, h in zip(total, changed, hazards, strict=True))

    def _observe(self, time: int, e: int) -> dict[int, tuple[Fraction, int]]:
        """For each outcome at time + 1 that some scenario allows: the factor taken out, and the evidence."""
        (block, total, _), late, outcomes = self.known[e], self.late(time, e), {}
        pre, post = (laws[min(time, len(laws) - 1)] for laws in self.model.streams[block][1:])
        self.work.spend(20 * len(total) * max(len(pre), len(post)), self.bits[e] + length(*pre, *post))
        for x, (p, q) in enumerate(zip_longest(pre, post, fillvalue=ZERO)):
            after = [a * q + (n - a) * p for n, a in zip(total, late, strict=True)]
            if factor := max(after):
                scaled = Evidence(block, tuple(n / factor for n in after), tuple(a * q / factor for a in late))
                outcomes[x] = factor, self.number(scaled)
        return outcomes

    def weights(self, evidence: Ints) -> list[Fraction]:
        """Each scenario's posterior probability, up to one factor. A lone scenario is certain."""
        if len(self.prior) == 1:
            return self.prior
        self.spend(2 * len(self.prior) * len(evidence), evidence)
        return [mass * prod(self.known[e].total[z] for e in evidence) for z, mass in enumerate(self.prior)]

    def chances(self, state: State, event: Callable[[int], Masses]) -> dict[int, Fraction]:
        """For each active stream, the posterior probability of an event with these masses by scenario."""
        if len(self.prior) == 1:  # the other streams cancel, and each total is scaled to 1
            return {k: event(state.evidence[k])[0] for k in state.active}
        weights, found = self.weights(state.evidence), {}
        self.spend(5 * len(weights) * len(state.evidence), state.evidence)
        for e in {state.evidence[k] for k in state.active}:
            terms = zip(weights, event(e), self.known[e].total, strict=True)
            found[e] = sum((w * mass / total for w, mass, total in terms if w and mass), ZERO) / sum(weights)
        return {k: found[state.evidence[k]] for k in state.active}

    def posterior(self, state: State) -> dict[int, Fraction]:
        return self.chances(state, lambda e: self.known[e].changed)

    def replay(self, time: int, seen: tuple[Ints, ...]) -> State:
        self.work.spend(len(seen) * (1 + time // 4))
        evidence = list(self.root.evidence)
        for k, shown in enumerate(seen):
            for t, x in enumerate(shown):
                if x not in self.observe(t, evidence[k]):
                    raise RejectedError(1, f"false: the observations {json.dumps(seen)} are impossible.")
                evidence[k] = self.observe(t, evidence[k])[x][1]
        return State(time, seen, tuple(e if len(seen[k]) == time else self.drop(e) for k, e in enumerate(evidence)))

    def keeping(self, state: State, kept: Ints) -> Ints:
        """The key of the state once only `kept` is active."""
        return (state.time, *sorted([e if k in kept else self.drop(e) for k, e in enumerate(state.evidence)]))

    def excess(self, w: dict[int, Fraction]) -> dict[int, int]:
        """A set is admissible when these sum to at most 0: over it under LFNR, over the rest under LFDR."""
        unit = lcm(self.model.alpha.denominator, *(value.denominator for value in w.values()))
        self.work.spend(2 * len(w), unit.bit_length())
        alpha, *scaled = (value.numerator * (unit // value.denominator) for value in (self.model.alpha, *w.values()))
        return {k: (n if self.model.risk == "lfnr" else unit - n) - alpha for k, n in zip(w, scaled, strict=True)}

    def choices(self, state: State) -> dict[Ints, Ints]:
        """Every admissible set, under its `keeping` key. Of streams with equal evidence, the first are kept."""
        if state.time == 0:
            return {state.key: state.active}
        excess, sets = self.excess(self.posterior(state)), [(tuple[int, ...](), 0)]
        groups = [tuple(k for k in excess if state.evidence[k] == e) for e in {state.evidence[k]: 0 for k in excess}]
        self.work.spend(prod(len(group) + 1 for group in groups) * (1 + len(state.seen) // 3))
        for group in groups:
            counts = [(n, n if self.model.risk == "lfnr" else len(group) - n) for n in range(len(group), -1, -1)]
            sets = [(kept + group[:n], total + m * excess[group[0]]) for kept, total in sets for n, m in counts]
        return {self.keeping(state, kept): kept for kept, total in sets if total <= 0}

    def proposed(self, state: State) -> Ints:
        """T*: the longest admissible prefix in the order of (W, stream), or under LFDR the shortest."""
        w = self.posterior(state)
        order, excess = sorted(w, key=lambda k: (w[k], k)), self.excess(w)
        if self.model.risk == "lfnr" or state.time == 0:
            n = max(n for n in range(len(w) + 1) if state.time == 0 or sum(excess[k] for k in order[:n]) <= 0)
        else:
            n = min(n for n in range(len(w) + 1) if sum(excess[k] for k in order[n:]) <= 0)
        tied = [k for k in order if 0 < n < len(w) and w[k] == w[order[n]] and self.block[k] == self.block[order[n]]]
        if tied and order[n - 1] in tied and len({state.evidence[k] for k in tied}) > 1:
            raise RejectedError(1, f"false: at {state}, T* tells apart streams that are merged.")
        return tuple(order[:n])

    def gain(self, state: State, kept: Ints) -> Fraction:
        """What keeping the set contributes to the objective at time + 1, in expectation."""
        if self.objective in ("utilization", "detections"):
            return Fraction(len(kept) if self.objective == "utilization" else len(state.seen) - len(kept))
        late = self.chances(state, lambda e: self.late(state.time, e))
        return sum((late[k] if self.objective == "delay" else 1 - late[k] for k in kept), ZERO)

    def successors(self, state: State, kept: Ints) -> list[tuple[Fraction, State]]:
        """The next states and their probabilities. There is none after the last decision or the empty set."""
        if not kept or state.time + 1 == self.horizon:
            return []
        alike = Counter(state.evidence[k] for k in kept)
        count = prod(comb(n + len(self.observe(state.time, e)) - 1, n) for e, n in alike.items())
        self.spend(count * (10 + len(kept) * max(alike.values())), state.evidence)
        partial: dict[Ints, tuple[Fraction, tuple[Ints, ...], Ints]] = {(): (ONE, (), ())}
        for k, (shown, e) in enumerate(zip(state.seen, state.evidence, strict=True)):
            steps = [(shown, ONE, self.drop(e))]
            if k in kept:
                steps = [((*shown, x), f, after) for x, (f, after) in self.observe(state.time, e).items()]
            before, partial = partial, {}
            for mass, seen, evidence in before.values():
                for longer, factor, after in steps:
                    key = tuple(sorted((*evidence, after)))
                    first = partial.get(key) or (ZERO, (*seen, longer), (*evidence, after))
                    partial[key] = first[0] + mass * factor, first[1], first[2]
        found = [(m * sum(self.weights(e)), State(state.time + 1, seen, e)) for m, seen, e in partial.values()]
        total = sum(mass for mass, _ in found)
        return [(mass / total, after) for mass, after in found if mass]

    def share(self, times: Ints, time: int, kept: Ints) -> int:
        """How many of `times` count the gain of a set chosen at `time`. An empty set stays empty."""
        if self.objective == "detections" and kept:
            return times.count(time + 1)
        return sum(t > time for t in times)


# ---- The proof.


def programmes(horizon: int, verdict: str, conflict: Ints) -> dict[str, Ints]:
    """The sets of times that a claim needs, under their names in the file."""
    sets: list[Ints] = [(t,) for t in range(1, horizon + 1)]
    if verdict == "other-optimal":
        sets.append(tuple(range(1, horizon + 1)))
    if conflict:
        sets += [conflict, tuple(range(1, conflict[-1])), *(tuple(t for t in conflict if t != s) for s in conflict)]
    return {"+".join(map(str, times)): times for times in sets if times}


def braces(kept: Ints) -> str:
    return "{" + ",".join(str(k + 1) for k in sorted(kept)) + "}"


def read_states(process: Process, data: Any) -> dict[Ints, tuple[State, Any]]:
    states: dict[Ints, tuple[State, Any]] = {}
    for entry in entries(data, "states"):
        time = whole(fields(entry, "time observations bounds")["time"], "a time", 0, process.horizon - 1)
        lists = entries(entry["observations"], "observations by stream", len(process.block))
        seen = tuple(tuple(whole(x, "an outcome", 0) for x in entries(shown, "outcomes")) for shown in lists)
        expect(max(map(len, seen)) == time and (all(seen) or not time), f"a history up to t = {time}", lists)
        state = process.replay(time, seen)
        if state.key in states or not any(process.weights(state.evidence)):
            raise RejectedError(1, f"false: the state at {state} is listed twice, or is impossible.")
        expect(isinstance(entry["bounds"], dict), "an object of bounds", entry["bounds"])
        states[state.key] = state, entry["bounds"]
    return states


def check_bounds(
    process: Process, states: dict[Ints, tuple[State, Any]], wanted: dict[str, Ints]
) -> tuple[dict[str, Fraction], bool]:
    """Each programme's value, and whether some admissible procedure has a stream active at the horizon."""
    bounds: dict[Ints, dict[str, Fraction]] = {}
    worth: dict[Ints, dict[str, Fraction]] = {}
    reached, running = {process.root.key}, False
    best = max if process.objective in ("utilization", "run-length") else min

    def look_ahead(state: State, kept: Ints, live: list[str]) -> dict[str, Fraction]:
        gain, successors = process.gain(state, kept), process.successors(state, kept)
        values = {name: gain * process.share(wanted[name], state.time, kept) for name in live}
        for probability, after in successors:
            if (key := after.key) not in bounds:
                raise RejectedError(1, f"false: no bound for the state at {after}, which can be reached.")
            reached.add(key)
            process.work.spend(3 * len(live), length(probability, *bounds[key].values()))
            for name, bound in bounds[key].items():
                values[name] += probability * bound
        return values

    for state, given in sorted(states.values(), key=lambda pair: -pair[0].time):
        live = [name for name, times in wanted.items() if times[-1] > state.time]
        if given.keys() != set(live):
            confirm(f"the programmes that the claim needs at {state}", sorted(given), sorted(live))
        choices, bounds[state.key] = process.choices(state), {}
        process.work.spend(len(wanted) + len(live) * len(choices))
        worth |= {key: look_ahead(state, kept, live) for key, kept in choices.items() if key not in worth}
        running |= state.time + 1 == process.horizon and any(choices.values())
        for name in live:
            text, keep = entries(given[name], "a bound and a set to keep", 2)
            kept = tuple(whole(k, "a stream", 1, len(state.seen)) - 1 for k in entries(keep, "streams"))
            bound = bounds[state.key][name] = number(text, process.work)
            own, (top, rival) = process.keeping(state, kept), best((worth[key][name], key) for key in choices)
            if own not in choices or len(set(kept) & set(state.active)) < len(kept):
                raise RejectedError(1, f"false: at {state}, keeping {braces(kept)} is not admissible.")
            if best(top, bound) != bound or worth[own][name] != bound:
                kept, value = (choices[rival], top) if best(top, bound) != bound else (kept, worth[own][name])
                sides = f"the bound is {show(bound)}, but keeping {braces(kept)} gives {show(value)}"
                raise RejectedError(1, f"false: at {state}, for the times {name}, {sides}.")
    if odd := reached ^ states.keys():
        raise RejectedError(
            1, f"false: the state at {states.get(min(odd), [process.root])[0]} is missing or unreachable."
        )
    return bounds[process.root.key], running


def follow_proposed(process: Process) -> list[Fraction]:
    """T*'s value at each time, by carrying probability forward."""
    values, layer = [ZERO] * process.horizon, [(ONE, process.root)]
    while layer:
        reached: dict[Ints, tuple[Fraction, State]] = {}
        for probability, state in layer:
            kept = process.proposed(state)
            gain = probability * process.gain(state, kept)
            process.work.spend(3 * process.horizon, length(gain))
            for t in range(state.time + 1, process.horizon + 1):
                values[t - 1] += gain * process.share((t,), state.time, kept)
            for chance, after in process.successors(state, kept):
                so_far, example = reached.get(after.key, (ZERO, after))
                reached[after.key] = so_far + probability * chance, example
        layer = list(reached.values())
    return values


def confirm(what: str, claimed: object, found: object) -> None:
    if claimed != found:
        left, right = (show(side) if isinstance(side, Fraction) else json.dumps(side) for side in (claimed, found))
        raise RejectedError(1, f"false: the certificate gives {what} as {left}, but it is {right}.")


def read_claim(data: Any, horizon: int) -> tuple[dict[str, Any], Ints]:
    claim = fields(data, "format objective horizon best proposed verdict conflict all_times")
    expect(claim["format"] == "exactcp.solution/1", "a claim in exactcp.solution/1", claim["format"])
    expect(claim["objective"] in list(OBJECTIVES), "an objective", claim["objective"])
    expect(claim["verdict"] in ("proposed-optimal", "other-optimal", "none-exists"), "a verdict", claim["verdict"])
    expect(type(claim["all_times"]) is bool, "true or false for all_times", claim["all_times"])
    confirm("the horizon", whole(claim["horizon"], "a horizon", 1), horizon)
    listed = [] if claim["conflict"] is None else entries(claim["conflict"], "times")
    conflict = tuple(whole(t, "a time", 1, horizon) for t in listed)
    expect(list(conflict) == sorted(set(conflict)) and claim["conflict"] != [], "ascending times", listed)
    confirm("the presence of a conflict", bool(conflict), claim["verdict"] == "none-exists")
    return claim, conflict


def verify(certificate: Any, about: Any = None, max_work: int = MAX_WORK) -> str:
    """Return what the certificate proves, or raise RejectedError. `about` is a model that it must concern."""
    work = Work(max_work)
    top = fields(certificate, "format model claim blocks gap states")
    expect(top["format"] == FORMAT, f"the format {FORMAT}", top["format"])
    model = read_model(top["model"], work)
    expect(model.horizon, "a horizon in the model", None)
    other = model if about is None else read_model(about, work)
    for key, ours, theirs in zip(Model._fields, model, other, strict=True):
        if ours != theirs and (key, theirs) != ("horizon", 0):
            hint = f" If it was solved with --{key}, give that here too." if key in ("alpha", "horizon") else ""
            raise RejectedError(1, f"about another model: the two differ in {key}.{hint}")
    claim, conflict = read_claim(top["claim"], model.horizon)
    lists = {key: entries(claim[key], "values, one per time", model.horizon) for key in ("best", "proposed")}
    blocks = [whole(n, "the length of a block", 1) for n in entries(top["blocks"], "blocks")]
    process = Process(model, claim["objective"], blocks, work)
    wanted = programmes(process.horizon, claim["verdict"], conflict)
    value, running = check_bounds(process, read_states(process, top["states"]), wanted)
    best, proposed = [value[str(t)] for t in range(1, process.horizon + 1)], follow_proposed(process)
    for key, values in (("best", best), ("proposed", proposed)):
        for t, (text, found) in enumerate(zip(lists[key], values, strict=True), 1):
            confirm(f"{key} at t = {t}", number(text, work), found)
    confirm("whether T* is optimal", claim["verdict"] == "proposed-optimal", best == proposed)
    gaps = {times: abs(sum(best[t - 1] for t in times) - value[name]) for name, times in wanted.items()}
    for times, gap in gaps.items():
        confirm(f"whether one procedure is best at all of the times {list(times)}", times != conflict, gap == 0)
    confirm("the gap", number(top["gap"], work), gaps.get(conflict, ZERO))
    confirm("all_times", claim["all_times"], bool(conflict) or not running)
    return statement(top, best, proposed, gaps.get(conflict, ZERO))


def statement(top: dict[str, Any], best: list[Fraction], proposed: list[Fraction], gap: Fraction) -> str:
    claim, risk = top["claim"], top["model"].get("risk", "lfnr").upper()
    word = "supremum" if claim["objective"] in ("utilization", "run-length") else "infimum"
    verdict = {
        "proposed-optimal": "T* attains the best value at every one of these times.",
        "other-optimal": "T* does not attain the best value at all of these times, but one other procedure does.",
        "none-exists": f"No procedure attains the best value at all of the times {claim['conflict']}: every one "
        f"misses their sum by at least {show(gap)}.\nNone of these times can be left out, "
        "and no conflict ends earlier.",
    }[claim["verdict"]]
    return "\n".join([
        f"Proved, for the model {json.dumps(top['model'])}",
        f"The {word} of E[{OBJECTIVES[claim['objective']]}] over all procedures "
        f"that keep the {risk} at most alpha, and T*'s value:",
        *(f"  t = {t}: best {show(b)}, T* {show(p)}" for t, (b, p) in enumerate(zip(best, proposed, strict=True), 1)),
        verdict,
        "The verdict holds for all later times too." if claim["all_times"] else "Later times are not covered.",
    ])  # fmt: skip


def main() -> int:
    parser = argparse.ArgumentParser(description="Verify an exactcp certificate.")
    parser.add_argument("certificate")
    parser.add_argument("--model", help="a TOML or JSON model file that the certificate must be about")
    parser.add_argument("--alpha", help="replace that model's level")
    parser.add_argument("--horizon", type=int, help="replace that model's horizon")
    parser.add_argument("--max-work", type=int, default=MAX_WORK, help="the most steps to take")
    given = parser.parse_args()
    changes = {key: value for key in ("alpha", "horizon") if (value := getattr(given, key)) is not None}
    if changes and given.model is None:
        parser.error("--alpha and --horizon need --model")
    try:
        about = None
        if (source := given.model) is not None:
            about = fields(load(source, toml=True), "", MODEL_KEYS) | changes
            read_model(about, Work(given.max_work))
        print(verify(load(source := given.certificate), about, given.max_work), flush=True)
    except RejectedError as error:
        hint = " `exactcp check` reads model files more freely." if source is given.model else ""
        print(f"{source}: {error}{hint}", file=sys.stderr)
        return error.status
    except MemoryError:
        print("past the limit of this machine's memory.", file=sys.stderr)
        return 3
    except OSError as error:  # the verdict cannot be printed, which does not make it false
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141 if isinstance(error, BrokenPipeError) else 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
