"""What kind of instances are meant, and how their welfare is measured."""

from __future__ import annotations

from dataclasses import dataclass

from fair.errors import unknown_name

WELFARES = ("utilitarian", "egalitarian")
VALUATIONS = ("additive", "binary", "ternary", "identical", "positive")


@dataclass(frozen=True)
class Setting:
    """Goods or chores, the welfare measure, whether rows are scaled to sum to 1, and the class of values."""

    chores: bool = False
    welfare: str = "utilitarian"
    normalised: bool = True
    valuations: str = "additive"

    def __post_init__(self) -> None:
        if self.welfare not in WELFARES:
            raise unknown_name("welfare", self.welfare, WELFARES)
        if self.valuations not in VALUATIONS:
            raise unknown_name("valuation class", self.valuations, VALUATIONS)

    @property
    def egalitarian(self) -> bool:
        return self.welfare == "egalitarian"

    @property
    def sign(self) -> int:
        """The factor that turns a value into something agents want more of."""
        return -1 if self.chores else 1

    def departures(self) -> list[str]:
        """How this differs from goods, utilitarian, normalised and additive."""
        words = {
            "chores": self.chores,
            "egalitarian": self.egalitarian,
            "not normalised": not self.normalised,
            self.valuations: self.valuations != "additive",
        }
        return [word for word, applies in words.items() if applies]
