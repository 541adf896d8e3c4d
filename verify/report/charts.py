"""Lay a Plot out for SVG."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from verify.results import Plot, Series

WIDTH, HEIGHT = 340, 190
LEFT, RIGHT, TOP, BOTTOM = 46, 326, 12, 154


@dataclass(frozen=True)
class Chart:
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    # The same series, with points in the picture's coordinates.
    series: list[Series]


def _axis(
    values: Sequence[float], start: float, end: float
) -> tuple[Callable[[float], float], list[tuple[float, str]]]:
    low, high = min(values), max(values)
    if high - low <= 1e-9 * max(1, abs(high)):
        low, high = low - max(1, abs(low)), high + max(1, abs(high))
    rough = (high - low) / 4
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    if all(value.is_integer() for value in map(float, values)):
        step = max(step, 1)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)

    def place(value: float) -> float:
        return round(start + (end - start) * (value / step - first) / (last - first), 1)

    return place, [(place(k * step), f"{k * step:.4g}") for k in range(first, last + 1)]


def lay_out(plot: Plot) -> Chart:
    points = [point for series in plot.series for point in series.points]
    x_of, x_ticks = _axis([x for x, _ in points], LEFT, RIGHT)
    y_of, y_ticks = _axis([y for _, y in points], BOTTOM, TOP)
    placed = [Series(s.label, tuple((x_of(x), y_of(y)) for x, y in s.points), s.style) for s in plot.series]
    return Chart(x_ticks, y_ticks, placed)
