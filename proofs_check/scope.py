"""How far a run looks: which finite models, which vector lengths. It also holds work that checks share."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from exactcp.base.errors import LimitError
from exactcp.base.limits import MAX_TERMS
from exactcp.base.text import braces, counted, listed
from exactcp.exact.enumerator import DecisionTree, Node, enumerate_tree
from exactcp.exact.rules import Streams
from exactcp.model.laws import Bernoulli, Categorical, Law, Normal
from exactcp.model.model import Model, Stream
from exactcp.model.priors import CommonChange, Geometric, Joint, NegativeBinomial
from exactcp.model.store import builtin_model
from proofs_check.kernels import law_of
from proofs_check.order import Vector, shown
from proofs_check.registry import OutsideError, UncheckableError
from proofs_check.smt import Prover

_NOT_M_S = "it assumes model M_s: i.i.d. geometric change points and one pair of laws for all streams and times"


def m_s(size: int, horizon: int, theta: str, pre: Law, post: Law, alpha: str) -> Model:
    """Model M_s."""
    return Model([Stream(prior=Geometric(theta), pre=pre, post=post, count=size)], alpha=alpha, horizon=horizon)


def resized(model: Model, size: int, horizon: int) -> Model:
    """A model whose streams are all alike, with another K and horizon."""
    return replace(model, streams=(replace(model.streams[0], count=size),), horizon=horizon)


def _small_m_s(thorough: bool) -> list[Model]:
    three = Categorical(["1/2", "1/3", "1/6"]), Categorical(["1/6", "1/3", "1/2"])
    supports = Categorical(["2/5", "3/5", 0]), Categorical([0, "7/10", "3/10"])
    models = [
        m_s(3, 4, "1/10", Bernoulli("3/10"), Bernoulli("7/10"), "1/4"),
        m_s(2, 5, "1/4", Bernoulli("1/4"), Bernoulli("3/4"), "1/2"),  # W meets alpha exactly
        m_s(2, 4, "1/5", *three, "1/3"),
        m_s(3, 3, "1/4", *supports, "1/3"),
    ]
    more = [
        m_s(4, 4, "1/5", Bernoulli("1/5"), Bernoulli("3/5"), "1/4"),
        m_s(3, 4, "1/5", *three, "3/10"),
        m_s(2, 6, "1/20", Bernoulli("1/2"), Bernoulli("9/10"), "1/5"),
    ]
    return models + more * thorough


def _general() -> list[Model]:
    laws: dict[str, Any] = {"pre": Bernoulli("1/5"), "post": [Bernoulli("3/5"), Bernoulli("9/10")]}
    joint = Joint([((0, 2, None), "3/10"), ((1, 0, 0), "3/10"), ((None, 1, 2), "2/5")])
    return [
        builtin_model("example3"),
        builtin_model("example1"),
        Model([Stream(**laws, count=3)], joint=joint, alpha="2/5", horizon=4),
        Model([Stream(**laws, prior=NegativeBinomial(2, "2/5"), count=2)], alpha="3/10", horizon=4),
    ]


class Scope:
    """The built-in scope, a wider one if `thorough`, or one user's `model`."""

    def __init__(self, model: Model | None = None, *, thorough: bool = False, max_terms: int = MAX_TERMS) -> None:
        self.model, self.thorough, self.max_terms = model, thorough, max_terms
        self.length = 7 if thorough else 6
        self.provers: dict[object, Prover] = {}
        self.tree: Callable[[Model], DecisionTree] = cache(lambda m: enumerate_tree(m, max_terms=max_terms))

    def given(self, *, in_m_s: bool = True, discrete: bool | None = None, lfnr: bool = True) -> Model | None:
        """The user's model, if there is one and it meets the hypotheses."""
        if model := self.model:
            if in_m_s and not model.is_m_s:
                raise OutsideError(_NOT_M_S)
            if lfnr and model.risk != "lfnr":
                raise OutsideError("it is about LFNR control, and the model controls the LFDR")
            if discrete not in (None, model.discrete):
                raise UncheckableError(f"this check needs {'discrete' if discrete else 'normal'} laws")
        return model

    def finite(self, *, in_m_s: bool = True, lfnr: bool = True) -> list[Model]:
        """Discrete models whose whole tree can be built."""
        if model := self.given(in_m_s=in_m_s, discrete=True, lfnr=lfnr):
            return [model if lfnr else replace(model, risk="lfnr")]
        return _small_m_s(self.thorough) + ([] if in_m_s else _general())

    def lone(self) -> list[Model]:
        """One stream of each finite model, never dropped."""
        models = self.finite(lfnr=False)
        longer = 0 if self.model else 2
        return [resized(m, 1, m.require_horizon() + 1 + longer).override(alpha=1) for m in models]

    def normal(self) -> list[Model]:
        """Models M_s with normal laws."""
        if model := self.given(discrete=False):
            return [model]
        settings = [
            ("1/100", "1", "1/20"),
            ("1/20", "1", "1/20"),
            ("1/10", "2", "1/4"),
            ("1/5", "1/2", "3/10"),
            ("1/50", "3", "1/100"),
        ]
        return [
            m_s(1, 8, theta, Normal(0, 1), Normal(mean, 1), alpha)
            for theta, mean, alpha in settings[: 5 if self.thorough else 3]
        ]

    def under_a1(self) -> list[Model]:
        """Models M_s that meet Assumption A1."""
        if model := self.given():
            pre, post = model.streams[0].laws(1)
            if not (isinstance(pre, Normal) and isinstance(post, Normal) and pre.sd == post.sd and pre != post):
                raise OutsideError("it assumes A1, which among the kit's laws means two different normals with one sd")
        return self.normal()

    def one_support(self) -> None:
        """Lemma F.6 is about one pair of laws, with the same support."""
        if model := self.given(in_m_s=False, lfnr=False):
            if not _one_pair(model):
                raise OutsideError("it is about one pair of laws, and the model has several")
            if model.discrete and not same_support(model):
                raise OutsideError("it assumes that p and q have the same support")

    def all_changed(self) -> list[Model]:
        """Example 1 with eta = 1 and a geometric tau_0."""
        if model := self.given(in_m_s=False):
            change = model.common_change
            if not (change and change.eta == 1 and isinstance(change.prior, Geometric) and _one_pair(model)):
                raise OutsideError("it assumes a common change with eta = 1, a geometric prior and one pair of laws")
            return [model]
        return [
            replace(
                m,
                streams=(replace(m.streams[0], prior=None),),
                common_change=CommonChange(m.streams[0].prior or Geometric(1), 1),
            )
            for m in _small_m_s(self.thorough)
        ]

    def afford(self, terms: int) -> None:
        """Refuse work that the tree's own limit did not foresee."""
        if terms > self.max_terms:
            raise LimitError(
                f"the check is past the limit of {self.max_terms:,} terms. Use fewer streams or a lower --horizon, "
                "or raise the limit with --max-terms (in Python, max_terms=)."
            )

    def histories(self, models: list[Model]) -> Iterator[tuple[Model, Node]]:
        """Every history at t >= 1 that an admissible procedure can meet before the horizon."""
        return ((model, node) for model in models for node in self.tree(model).nodes() if node.time)


def _one_pair(model: Model) -> bool:
    return all(len({law for s in model.streams for law in getattr(s, key)}) == 1 for key in ("pre", "post"))


def same_support(model: Model) -> bool:
    """Whether the first stream's discrete laws allow the same outcomes."""
    return all(bool(p) == bool(q) for p, q in model.streams[0].likelihoods(1))


def extent(models: list[Model], count: int = 0, things: str = "history", plural: str = "histories") -> str:
    """A scope in words. An empty one is no check at all."""
    if not count:
        raise UncheckableError(f"its horizon leaves no {things} to check")
    sizes = listed(dict.fromkeys(f"({model.size}, {model.horizon})" for model in models))
    return f"{counted(len(models), 'model')} with (K, H) = {sizes}: {counted(count, things, plural)}"


def vector(node: Node, streams: Streams | None = None) -> Vector:
    """The order statistic of W over these streams, or over all that are active."""
    return tuple(sorted(node.posterior[k] for k in (node.posterior if streams is None else streams)))


def next_law(node: Node, kept: Streams) -> dict[Vector, Fraction]:
    """The law of the sorted W at the next time, read off the tree."""
    return law_of((vector(child), child.probability / node.probability) for child in node.choices[kept].outcomes)


def where(model: Model, node: Node, kept: Streams | None = None) -> str:
    """A history in words."""
    keeping = "" if kept is None else f", keeping {braces(kept)}"
    observed = [list(seen) for seen in node.observations]
    return f"{model}; at t = {node.time} after {observed}, W = {shown(vector(node))}{keeping}"
