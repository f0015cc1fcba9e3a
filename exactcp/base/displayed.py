"""What results share: they show well in a terminal and in a notebook."""

from abc import ABC, abstractmethod


class Displayed(ABC):
    """A result whose repr is its text form."""

    @abstractmethod
    def to_text(self, *, full: bool = False) -> str:
        """What the command prints. Very long fractions give way to marked decimals unless `full`."""

    def __repr__(self) -> str:
        return self.to_text()
