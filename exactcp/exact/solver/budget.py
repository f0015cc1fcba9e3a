"""The solver's limits. Work is charged before it is done, so a refusal comes before the memory is gone."""

from typing import NoReturn

from exactcp.base.errors import LimitError
from exactcp.exact.mixture import Mixture
from exactcp.model import numbers
from exactcp.model.model import Model

MAX_STATES = 1_000_000_000
MAX_MEMORY = 6


class Budget:
    """Counts states, with wide ones and long numbers counted extra, and estimates the memory held."""

    def __init__(self, model: Model, max_states: int, max_memory: float) -> None:
        self.model, self.width, self.horizon = model, model.size, model.require_horizon()
        self.max_states = numbers.whole(max_states, "max_states", least=1, most=10**18)
        self.max_memory = max_memory
        self.states = 0
        self._work, self._held, self._peak = 0.0, 0.0, 0.0
        self._bits, self._scenarios = 0, 1
        self._charge(200 * self.horizon**2 + self.width**2 / 10, 64 * self.width)

    def advance(self, mixture: Mixture, t: int) -> None:
        """Numbers grow with each step, for each stream."""
        self._bits += mixture.step(t).scale.bit_length()
        self._scenarios = len(mixture.weights)

    @property
    def _bytes(self) -> float:
        return 40 + self._bits * self.width / 7

    @property
    def _cost(self) -> float:
        return 1

    def letters(self, count: int) -> None:
        self._charge(count * 100, count * 2000)

    def splits(self, count: int) -> None:
        self._charge(count * 10, count * self._bytes)

    def edges(self, count: int) -> None:
        self._charge(count, count * 30)

    def stored(self, count: float) -> None:
        self._charge(count, count * self._bytes)
        self.states += int(count)

    def streamed(self, count: float, widest: float) -> None:
        self._charge(count, 0)
        self.states += int(count)

    def _charge(self, work: float, memory: float) -> None:
        self._work += work
        self._held += memory
        if self._work > self.max_states or self._held > self.max_memory * 1e9:
            self._refuse()

    def _refuse(self) -> NoReturn:
        raise LimitError("too large")
