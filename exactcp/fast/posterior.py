"""W_{k,t} from log likelihood ratios, for one run or for a row per replication.

Everything is carried in logarithms. W itself rounds to 1 once the odds pass 2^53, after which no evidence
can bring it down; its log-odds lose nothing. A dropped stream's W is NaN, and so is a W that follows an
impossible observation.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from exactcp.fast.floats import Bools, Floats, Kinds, Where, column_blocks, log_of
from exactcp.model.model import Model
from exactcp.model.priors import CommonChange, Geometric, Joint

_FAR = 600.0  # log-odds beyond which exp would overflow or underflow


def _hazard_terms(h: Fraction) -> tuple[float, float, float]:
    return float(h), log_of(h), log_of(1 - h)


def _update(log_odds: Floats, hazard_terms: Floats, w: Floats, ahead: Floats) -> None:
    """Fill in `w` and `ahead`, with one exp and one log per stream."""
    h, log_h, log_stay = hazard_terms
    odds = np.exp(log_odds)
    np.divide(odds, odds + 1, out=w)
    odds += h
    np.log(odds, out=ahead)
    if (far := np.abs(log_odds) > _FAR).any():
        w[log_odds > _FAR] = 1
        ahead[far] = np.logaddexp(log_odds[far], np.broadcast_to(log_h, far.shape)[far])
    ahead -= log_stay


def _log_sum(a: Floats, b: Floats) -> Floats:
    """`np.logaddexp`, from operations that NumPy vectorises."""
    high, total = np.maximum(a, b), np.minimum(a, b)
    total -= high
    np.exp(np.fmax(total, -50, out=total), out=total)  # fmax also clears the NaN of two infinities
    total += 1
    np.log(total, out=total)
    total += high
    return np.asarray(total)


@dataclass(frozen=True)
class Independent:
    """`ahead` is the log-odds of tau_k <= time. With hazard h, odds move on as (odds + h) / (1 - h)."""

    hazard: Callable[[int], Floats]
    time: int
    ahead: Floats

    def observe(self, log_ratio: Floats) -> tuple[Floats, "Independent"]:
        """W at the next time, and the filter that follows."""
        terms = np.broadcast_to(self.hazard(self.time + 1), (3, log_ratio.shape[1]))
        w, ahead = np.empty_like(log_ratio), np.empty_like(log_ratio)
        with np.errstate(all="ignore"):
            for part in column_blocks(log_ratio):
                _update(self.ahead[part] + log_ratio[part], terms[part], w[part], ahead[part])
        return w, Independent(self.hazard, self.time + 1, ahead)

    def drop(self, dropped: Where) -> None:
        """Stop these streams."""
        self.ahead[dropped] = np.nan


@dataclass(frozen=True)
class Dependent:
    """A mixture of scenarios, the first axis of `changed`, within which the streams are independent.

    `clean` is a stream's log likelihood if it has not changed, and `changed` is log P(observations, tau_k <
    time | scenario). A common change has one scenario for each past value of tau_0 and a last one for all
    later values, so a step costs K t.
    """

    prior: CommonChange | Joint
    time: int
    active: Bools
    clean: Floats
    changed: Floats

    def _scenarios(self) -> tuple[Floats, Floats, Floats]:
        """For the next observation: log prior weights, `changed`, and log P(tau_k > time | scenario)."""
        t, prior = self.time, self.prior
        if isinstance(prior, Joint):
            tau = np.array([[np.inf if s is None else s for s in row] for row, _ in prior.rows])[:, None, :]
            weights = [mass for _, mass in prior.rows]
            changed, stay = np.where(tau == t, self.clean, self.changed), np.where(tau > t, 0, -np.inf)
        else:
            weights = [*map(prior.prior.mass, range(t + 1)), prior.prior.tail(t + 1)]
            changed = np.concatenate([self.changed[:-1], [self.clean + log_of(prior.eta)], self.changed[-1:]])
            stay = np.array([log_of(1 - prior.eta)] * (t + 1) + [0])[:, None, None]
        return np.array([log_of(weight) for weight in weights]), changed, stay

    def observe(self, log_ratio: Floats) -> tuple[Floats, "Dependent"]:
        """W at the next time, and the filter that follows. A dropped stream shows nothing new."""
        log_ratio = np.where(self.active, log_ratio, 0)
        weights, changed, stay = self._scenarios()
        clean = self.clean + np.minimum(-log_ratio, 0)  # p and q are scaled so that the larger is 1
        changed += np.minimum(log_ratio, 0)
        stay, w = np.broadcast_to(stay, (len(changed), 1, clean.shape[1])), np.empty_like(clean)
        with np.errstate(all="ignore"):
            weights = weights[:, None] + sum(
                _log_sum(changed[:, *part], clean[part] + stay[:, *part]).sum(axis=2) for part in column_blocks(w)
            )
            weights = np.exp(weights - weights.max(axis=0))
            likely = np.flatnonzero(weights.any(axis=1))  # among many streams, most weights underflow to 0
            weights = weights[likely] / weights.sum(axis=0)
            for part in column_blocks(w):
                odds_against = np.exp(clean[part] + stay[:, *part][likely] - changed[:, *part][likely])
                within = np.fmax(1 / (1 + odds_against), 0)  # NaN, and so 0, in an impossible scenario
                w[part] = np.minimum(np.einsum("zr,zrk->rk", weights, within), 1)
        w[~self.active] = np.nan
        return w, replace(self, time=self.time + 1, active=self.active.copy(), clean=clean, changed=changed)

    def drop(self, dropped: Where) -> None:
        """Stop these streams."""
        self.active[dropped] = False


def start(model: Model, replications: int) -> Independent | Dependent:
    """The filter at time 0."""
    shape = (replications, model.size)
    if prior := model.common_change or model.joint:
        changed = np.full((len(prior.rows) if isinstance(prior, Joint) else 1, *shape), -np.inf)
        return Dependent(prior, 0, np.ones(shape, dtype=bool), np.zeros(shape), changed)
    kinds = Kinds(model, lambda stream: stream.prior)

    def hazard(t: int) -> Floats:
        terms = np.array([_hazard_terms(prior.hazard(t)) for prior in kinds.distinct if prior])
        return terms.T[:, kinds.index]

    constant = cache(hazard) if all(isinstance(prior, Geometric) for prior in kinds.distinct) else None
    _, log_h, log_stay = hazard(0)
    return Independent((lambda _: constant(0)) if constant else hazard, 0, np.zeros(shape) + (log_h - log_stay))
