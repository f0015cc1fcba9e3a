"""The benchmark's models, and PRISM models of them as a user of a model checker would write them.

In the PRISM model a stream's variable spells its observations in binary, behind a leading 1. Streams are
observed one at a time, and then kept or dropped one at a time, so a state has few transitions. Nothing here
uses the kit's arithmetic, so agreement with Storm is independent evidence.
"""

from collections.abc import Callable
from fractions import Fraction
from math import prod

from exactcp import Bernoulli, CommonChange, Geometric, Model, Stream


def model_of(family: str, size: int, horizon: int) -> Model:
    """Alpha 1/4 and Bernoulli 0.3 to 0.7. Streams that differ have theta = 0.08, 0.09, ..."""
    laws = {"pre": Bernoulli("0.3"), "post": Bernoulli("0.7")}
    if family == "common":
        change = CommonChange(Geometric("0.2"), "0.5")
        return Model([Stream(**laws, count=size)], common_change=change, alpha="0.25", horizon=horizon)
    streams = [Stream(prior=Geometric("0.1"), **laws, count=size)]
    if family == "different":
        streams = [Stream(prior=Geometric(Fraction(8 + k, 100)), **laws) for k in range(size)]
    return Model(streams, alpha="0.25", horizon=horizon, risk="lfdr" if family == "lfdr" else "lfnr")


def _number(value: Fraction) -> str:
    return f"({value.numerator}.0/{value.denominator}.0)"


def _table(variable: str, codes: range, entry: Callable[[int], Fraction]) -> str:
    """A balanced tree of conditionals."""
    if len(codes) == 1:
        return _number(entry(codes[0]))
    low, high = codes[: len(codes) // 2], codes[len(codes) // 2 :]
    return f"({variable}<{high[0]} ? {_table(variable, low, entry)} : {_table(variable, high, entry)})"


def _likelihood(stream: Stream, code: int, tau: int) -> Fraction:
    shown = map(int, bin(code)[3:])
    return prod((stream.likelihoods(t)[x][t > tau] for t, x in enumerate(shown, 1)), start=Fraction(1))


def _independent(model: Model, codes: range) -> tuple[list[str], list[str], list[str]]:
    """Per stream: the chance of a 1 next, and W. No formulas are needed."""
    ones, posteriors = [], []
    for k, stream in enumerate(model.each_stream):

        def masses(code: int, stream: Stream = stream) -> tuple[Fraction, Fraction]:
            t = code.bit_length() - 1
            changed = sum(stream.prior.mass(tau) * _likelihood(stream, code, tau) for tau in range(t))
            return changed, changed + stream.prior.tail(t) * _likelihood(stream, code, t)

        ones.append(_table(f"x{k}", codes[: len(codes) // 2], lambda c, m=masses: m(2 * c + 1)[1] / m(c)[1]))
        posteriors.append(_table(f"x{k}", codes, lambda c, m=masses: Fraction(m(c)[0]) / m(c)[1]))
    return ones, posteriors, []


def _common(model: Model, codes: range) -> tuple[list[str], list[str], list[str]]:
    """The same by summing over tau_0, where what a dropped stream showed still counts."""
    change, stream, streams, last = model.common_change, model.streams[0], range(model.size), model.horizon - 1

    def total(m: int, code: int) -> Fraction:
        return change.eta * _likelihood(stream, code, m) + (1 - change.eta) * _likelihood(stream, code, last)

    def hit(m: int, code: int) -> Fraction:
        return change.eta * _likelihood(stream, code, m) * (m < code.bit_length() - 1) / total(m, code)

    def mean(k: int, codes: range, entry: Callable[[int, int], Fraction]) -> str:
        terms = (f"w{m}*{_table(f'x{k}', codes, lambda c, m=m: entry(m, c))}" for m in range(last + 1))
        return f"(({'+'.join(terms)})/({'+'.join(f'w{m}' for m in range(last + 1))}))"

    formulas = []
    for m in range(last + 1):
        factors = [_table(f"x{k}", codes, lambda c, m=m: total(m, c)) for k in streams]
        prior = change.prior.mass(m) if m < last else change.prior.tail(m)
        formulas.append(f"formula w{m} = {_number(prior)}*{'*'.join(factors)};")
    ones = [mean(k, codes[: len(codes) // 2], lambda m, c: total(m, 2 * c + 1) / total(m, c)) for k in streams]
    return ones, [mean(k, codes, hit) for k in streams], formulas


def prism_source(model: Model) -> str:
    """An MDP with the label "done" and a reward "value_t" for E[U_t]."""
    size, horizon, codes = model.size, model.horizon, range(1, 2**model.horizon)
    ones, posteriors, formulas = (_independent if model.independent else _common)(model, codes)
    lines = ["mdp", *formulas, "module streams", f"t : [1..{horizon}] init 1;", f"turn : [0..{size}] init 0;"]
    for k in range(size):
        lines += [f"x{k} : [1..{codes[-1]}] init 1;", f"on{k} : bool init true;"]
    for k, one in enumerate(ones):
        now, then = f"t<{horizon} & turn={k}", f"(turn'={k + 1})"
        lines.append(f"[] {now} & on{k} -> {one}:(x{k}'=2*x{k}+1)&{then} + 1-{one}:(x{k}'=2*x{k})&{then};")
        lines.append(f"[] {now} & !on{k} -> {then};")
        lines.append(f"[] turn={size} & on{k} -> (on{k}'=false){f'&(x{k}{chr(39)}=1)' * model.independent};")
    excess = "+".join(f"(on{k} ? {w}-{_number(model.alpha)} : 0)" for k, w in enumerate(posteriors))
    forget = "".join(f"&(x{k}'=1)&(on{k}'=false)" for k in range(size))
    for guard, rest in ((f"t<{horizon - 1}", ""), (f"t={horizon - 1}", forget)):
        lines.append(f"[decide] turn={size} & {guard} & {excess}<=0 -> (t'=t+1)&(turn'=0){rest};")
    lines += [f"[] t={horizon} -> true;", "endmodule", f'label "done" = t={horizon};']
    active = "+".join(f"(on{k}?1:0)" for k in range(size))
    for t in range(1, horizon + 1):
        lines.append(f'rewards "value_{t}" [decide] t=1 : {size}; [decide] t<{t} : {active}; endrewards')
    return "\n".join(lines) + "\n"
