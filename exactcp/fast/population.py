"""The law of one stream's log-odds among the streams still active, as K grows without bound.

A `Population` holds, at each of some log-odds, the mass of streams that have not changed and of those that
have. A step moves a share theta of the first mass to the second, adds the log likelihood ratio under p and
under q, and cuts off the top until the changed share is alpha.
"""

from math import ceil, log
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtr

from exactcp.fast.likelihood import normal_coefficients
from exactcp.model.floats import Floats
from exactcp.model.laws import Normal

_REACH = 38.0  # W is 1 in floats above these log-odds, and odds this far below theta are lost beside it
_ATOMS = 4096


class Population(NamedTuple):
    """`mass[0]` is unchanged and `mass[1]` changed. Each point stands for a cell of the given `width`."""

    log_odds: Floats
    mass: Floats
    width: float

    def cut(self, alpha: float) -> tuple[float, "Population"]:
        """The log-odds at which the changed share reaches alpha, and the part below."""
        excess = self.mass[1] - alpha * self.mass.sum(axis=0)
        totals = np.cumsum(excess)
        low = int(np.argmin(totals))
        if not (over := totals[low:] > 1e-14 * alpha).any():
            return np.inf, self
        cell = low + int(np.argmax(over))
        share = max(0.0, -totals[cell - 1] / excess[cell]) if cell else 0.0
        log_odds, mass = self.log_odds[: cell + 1].copy(), self.mass[:, : cell + 1].copy()
        edge = log_odds[-1] + (share - 0.5) * self.width
        log_odds[-1], mass[:, -1] = edge - share * self.width / 2, mass[:, -1] * share
        return float(edge), Population(log_odds, mass, self.width)

    def after_hazard(self, theta: float) -> Floats:
        """The masses once a share theta of the unchanged streams has changed."""
        mass: Floats = np.array([[1 - theta, 0], [theta, 1]]) @ self.mass
        return mass


START = Population(np.array([-np.inf]), np.array([[1.0], [0.0]]), 0.0)


class NormalStep:
    """Observing a normal stream: a convolution on a grid, with an error of the order of width^2."""

    def __init__(self, theta: float, pre: Normal, post: Normal, width: float) -> None:
        self.theta, self.width, self.origin = theta, width, log(theta / (1 - theta))
        self.top = ceil((_REACH - min(self.origin, 0)) / width)
        cells = np.arange(-self.top - ceil(_REACH / width), self.top + 1)
        cdf = np.array([ratio_cdf((cells[1:] - 0.5) * width, pre, post, law) for law in (pre, post)])
        kernel = np.diff(cdf, prepend=0, append=1)  # the outer cells take the tails
        first, last = np.flatnonzero(kernel.max(axis=0) > 1e-22)[[0, -1]]
        self.kernel, self.first = kernel[:, first : last + 1], int(cells[first])

    def __call__(self, population: Population) -> Population:
        ahead = np.logaddexp(population.log_odds - log(self.theta), 0)  # measured from the origin
        place = np.minimum(ahead / self.width, self.top)
        left, size = place.astype(np.intp), int(place[-1]) + 2
        spread = [
            np.bincount(left, mass * (1 - (place - left)), size) + np.bincount(left + 1, mass * (place - left), size)
            for mass in population.after_hazard(self.theta)
        ]
        count = size + self.kernel.shape[1] - 1
        padded = next_fast_len(count, real=True)
        mass = np.maximum(irfft(rfft(spread, padded) * rfft(self.kernel, padded), padded)[:, :count], 0)
        return Population(self.origin + (self.first + np.arange(count)) * self.width, mass, self.width)


def ratio_cdf(z: Floats, pre: Normal, post: Normal, law: Normal) -> Floats:
    """P(log q(X)/p(X) <= z) when X follows `law`."""
    middle, a, b, c = normal_coefficients(pre, post)
    mean, sd = float(law.mean) - middle, float(law.sd)
    if not a:
        return np.asarray(ndtr((z - b * mean) / (abs(b) * sd)))
    discriminant = b * b - 4 * a * (c - z)
    far = -(b + np.copysign(np.sqrt(np.maximum(discriminant, 1e-300)), b)) / 2  # no cancellation in either root
    between = np.abs(ndtr((far / a - mean) / sd) - ndtr(((c - z) / far - mean) / sd)) * (discriminant > 0)
    return np.asarray(between if a > 0 else 1 - between)


class DiscreteStep:
    """Observing a discrete stream. Once there are many atoms, those within one cell of the grid are pooled."""

    def __init__(self, theta: float, likelihoods: Floats, width: float) -> None:
        self.theta, self.likelihoods, self.width = theta, likelihoods, width

    def __call__(self, population: Population) -> Population:
        mass = (population.after_hazard(self.theta)[:, :, None] * self.likelihoods.T[:, None, :]).reshape(2, -1)
        mass = mass[:, mass.any(axis=0)]
        if mass.shape[1] > _ATOMS:
            cell = np.unique(np.floor(np.clip(_log_odds(mass), -99, 99) / self.width), return_inverse=True)[1]
            mass = np.array([np.bincount(cell, part) for part in mass])
        mass = mass[:, np.argsort(_log_odds(mass), kind="stable")]
        return Population(_log_odds(mass), mass, 0.0)


def _log_odds(mass: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(mass[1]) - np.log(mass[0]))
