"""Plausible mistakes in a whole detector. They guide the choice of cases, and name the cause of a failure."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from fractions import Fraction

from exactcp.base.errors import ImpossibleOutcomeError
from exactcp.conformance import reference
from exactcp.conformance.causes import RULES
from exactcp.conformance.reference import Rows, Setting, W
from exactcp.model.laws import Normal
from exactcp.model.model import Model
from exactcp.model.priors import Geometric
from exactcp.procedures.rules import Posterior, Streams


@dataclass(frozen=True)
class Mistake:
    """A detector that has this setting, and this rule in place of Algorithm 1."""

    cause: str
    setting: Setting
    rule: Callable[[Posterior, Fraction], Streams] | None = None

    def choose(self, t: int, w: W) -> Collection[int]:
        """The streams that it keeps."""
        if self.rule is None:
            return reference.algorithm_1(w, self.setting.alpha, self.setting.model)
        return self.rule({k: Fraction(value) for k, value in w.items()}, self.setting.model.alpha)

    def stops(self, rows: Rows) -> list[int | None] | None:
        """Its answer, or None if it finds the observations impossible."""
        try:
            return reference.stops_of(reference.path(self.setting, rows, self.choose), self.setting.model.size)
        except ImpossibleOutcomeError:
            return None


def of_the_model(model: Model) -> list[Mistake]:
    """The misreadings that can matter under this model."""
    other_risk = replace(model, risk="lfdr" if model.risk == "lfnr" else "lfnr")
    found = {
        f"The wrong risk is controlled: this model asks for {model.risk.upper()}.": Setting(other_risk),
        "The hazard is a step late: the observation at t is post-change when tau < t, from t = 1.": Setting(
            model, hazard_time=lambda t: t - 1
        ),
    }
    if not all(isinstance(stream.prior, Geometric) for stream in model.streams):
        early = "The hazard is a step early: the step to t uses P(tau = t - 1 | tau >= t - 1)."
        found[early] = Setting(model, hazard_time=lambda t: t + 1)
        if model.independent:
            found["The first hazard is used at every step."] = Setting(model, hazard_time=lambda _: 0)
    if any(len(stream.pre) + len(stream.post) > 2 for stream in model.streams):
        found["The laws of t = 1 are used at every time."] = Setting(model, law_time=lambda _: 1)
        found["The laws are a step early: the list starts at t = 1."] = Setting(model, law_time=lambda t: t + 1)
        found["The laws are a step late."] = Setting(model, law_time=lambda t: t - 1)
    if not model.independent:
        found["Dependence is ignored: each W uses its own stream's observations alone."] = Setting(
            model, evidence="own"
        )
        forgotten = "A dropped stream's evidence is forgotten. What it showed still bears on the others."
        found[forgotten] = Setting(model, evidence="active")
        found["A dropped stream is still observed. Its later values must not be used."] = Setting(model, peeks=True)
    return [Mistake(cause, setting) for cause, setting in (found | _one_for_all(model)).items()]


def _one_for_all(model: Model) -> dict[str, Setting]:
    found, streams = {}, model.streams
    normal = {isinstance(law, Normal) for stream in streams for law in stream.pre}
    for word, one in (("first", streams[0]), ("last", streams[-1])):
        if any(stream.prior != one.prior for stream in streams):
            alike = tuple(replace(stream, prior=one.prior) for stream in streams)
            found[f"One stream's prior, the {word}'s, is used for all."] = Setting(replace(model, streams=alike))
        if len(normal) == 1 and any((stream.pre, stream.post) != (one.pre, one.post) for stream in streams):
            alike = tuple(replace(stream, pre=one.pre, post=one.post) for stream in streams)
            found[f"One stream's laws, the {word}'s, are used for all."] = Setting(replace(model, streams=alike))
    return found


def of_the_rule(setting: Setting) -> list[Mistake]:
    """The wrong versions of Algorithm 1."""
    return [Mistake(cause, setting, rule) for cause, rule in RULES.items() if setting.model.risk == "lfnr"]
