"""Long computations report progress here; whoever wants to show it listens. By default nobody does."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int | None], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(task: str, done: int, total: int | None = None) -> None:
    """Say that `done` of `total` steps of `task` are finished."""
    if (listener := _listener.get()) is not None:
        listener(task, done, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send reports to `listener`. None silences an inner computation while an outer one reports."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
