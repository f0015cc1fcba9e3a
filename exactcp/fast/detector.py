"""Algorithm 2 online, in floating point."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from exactcp.base.errors import ImpossibleOutcomeError, InputError
from exactcp.fast import posterior
from exactcp.fast.floats import Bools, Floats, Ints
from exactcp.fast.likelihood import Laws
from exactcp.fast.selection import mean_over, to_drop
from exactcp.model.numbers import Number
from exactcp.model.store import ModelLike, load_model


class Detector:
    """Feed it one observation per stream and time, and it drops streams as T* does.

    Given `thresholds`, it is the limiting procedure instead: at time t it drops each stream whose W is above
    `thresholds[t - 1]`. Arrays hold stream k at index k - 1. A step that raises an error changes nothing.
    """

    def __init__(
        self, model: ModelLike, *, alpha: Number | None = None, thresholds: Sequence[float] | None = None
    ) -> None:
        self.model = load_model(model, alpha=alpha)
        if thresholds is not None and not (np.ndim(thresholds) == 1 and np.asarray(thresholds).dtype.kind in "fi"):
            raise InputError(
                "are not a list of floats. Give one per time, as in thresholds(model).lambdas.", "thresholds"
            )
        self._laws, self._filter, self._thresholds = (Laws(self.model), posterior.start(self.model, 1), thresholds)
        self._w: Floats = np.zeros(self.model.size)
        self._stop: Ints = np.zeros(self.model.size, dtype=np.int32)
        self._stopped = 0

    @property
    def time(self) -> int:
        """How many steps have been taken."""
        return self._filter.time

    @property
    def posterior(self) -> Floats:
        """W at the latest step, or NaN for a stream that was dropped before it."""
        return self._w.copy()

    @property
    def active(self) -> Bools:
        """Which streams the next step will read."""
        active: Bools = self._stop == 0
        return active

    @property
    def stop(self) -> Ints:
        """T_k, the last time at which each dropped stream was observed, or 0 for an active stream."""
        return self._stop.copy()

    @property
    def risk(self) -> float:
        """The LFNR of the latest decision, or its LFDR if the model controls that."""
        if self.model.risk == "lfnr":
            return float(mean_over(self._w[None], self.active[None])[0])
        return float(mean_over(1 - self._w[None], (self._stop == max(self.time, 1))[None])[0])

    def step(self, observations: ArrayLike) -> Ints:
        """Read one observation per stream and return the numbers, from 1, of the streams dropped now.

        The entries of streams dropped earlier are ignored, and may be NaN or None.
        """
        x = self._row(observations, "observations")
        if (infinite := np.isinf(x)).any():
            x = np.where(infinite, np.nan, x)
        return self._advance(self._laws.at(self.time + 1).log_ratio(x), x)

    def step_log_ratios(self, log_ratios: ArrayLike) -> Ints:
        """Like `step`, from each stream's log q(x)/p(x). This serves laws that a model cannot name."""
        row = self._row(log_ratios, "log_ratios")
        return self._advance(row, row)

    def _row(self, values: ArrayLike, name: str) -> Floats:
        try:
            row = np.asarray(values, dtype=float)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"are not numbers ({error}). Give one number per stream.", name) from None
        if row.shape != (self.model.size,):
            raise InputError(f"have shape {row.shape}. Give one number for each of {self.model.size} streams.", name)
        return row[None]

    def _advance(self, log_ratio: Floats, given: Floats) -> Ints:
        if self._thresholds is not None and self.time >= len(self._thresholds):
            raise InputError(f"end at t = {self.time}. Compute them to a longer horizon.", "thresholds")
        w, after = self._filter.observe(log_ratio)
        if np.count_nonzero(np.isnan(w)) > self._stopped:
            raise self._blame(log_ratio, given[0])
        if self._thresholds is None:
            dropped = to_drop(w, float(self.model.alpha), self.model.risk)
        else:
            dropped = w > self._thresholds[self.time]
        self._w, self._filter, streams = w[0], after, np.flatnonzero(dropped)
        after.drop((0, streams))
        self._stop[streams] = self.time
        self._stopped += len(streams)
        return streams + 1

    def _blame(self, log_ratio: Floats, given: Floats) -> InputError:
        """Name the first stream whose observation cannot be squared with those of the streams before it."""
        low, high, columns = 0, self.model.size - 1, np.arange(self.model.size)
        while low < high:
            middle = (low + high) // 2
            w, _ = self._filter.observe(np.where(columns <= middle, log_ratio, 0))
            low, high = (low, middle) if np.isnan(w[0, self.active]).any() else (middle + 1, high)
        if np.isnan(given[low]):
            return InputError(f"stream {low + 1} is active at t = {self.time + 1}. Give it a finite value.")
        return ImpossibleOutcomeError(low + 1, self.time + 1, f"{given[low]:g}")

    def __repr__(self) -> str:
        return f"<Detector at t = {self.time}: {self.model.size - self._stopped:,} of {self.model.size:,} active>"
