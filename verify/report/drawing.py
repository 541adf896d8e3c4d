"""Lay a Diagram out for SVG."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from verify.report import layers
from verify.report.diagrams import Arrow, Diagram

BOX_HEIGHT = 26
_ROW, _GAP, _LANE, _MARGIN, _HEAD = 74, 18, 20, 2, 8
# Names are set in a monospace font, so that their width is known without measuring.
_LETTER, _PADDING, _PORT, _MOST_LETTERS = 7.9, 18, 15, 28
Point = tuple[float, float]
# From the top down. A line bends only between rows and runs straight through each, so it touches no other box.
Course = Sequence[tuple[Point, Point]]


@dataclass(frozen=True)
class Box:
    name: str
    text: str
    # Of the centre.
    x: float
    y: float
    width: float


@dataclass(frozen=True)
class Line:
    arrow: Arrow
    path: str
    heads: str
    # Where its number or its cross goes, if it has one.
    sign: Point | None


@dataclass(frozen=True)
class Drawing:
    width: int
    height: int
    boxes: list[Box]
    lines: list[Line]


def draw(diagram: Diagram) -> Drawing:
    texts = {name: name if len(name) <= _MOST_LETTERS else f"{name[: _MOST_LETTERS - 1]}…" for name in diagram.notions}
    firm = [arrow.ends for arrow in diagram.arrows if arrow.relation.holds]
    # What a notion fails to imply is most often stronger, and so goes above it.
    loose = [arrow.ends[::-1] for arrow in diagram.arrows if not arrow.relation.holds]
    crowds = Counter(end for edge in (*firm, *loose) for end in enumerate(edge))
    widths = {
        name: max(_LETTER * len(text) + _PADDING, _PORT * crowds[0, name], _PORT * crowds[1, name])
        for name, text in texts.items()
    }
    layout = layers.lay_out({name: width + _GAP for name, width in widths.items()}, firm, loose, _LANE)
    centres = {stop: (round(x, 1), _MARGIN + BOX_HEIGHT / 2 + _ROW * layout.row[stop]) for stop, x in layout.x.items()}
    boxes = [Box(name, text, *centres[name], round(widths[name], 1)) for name, text in texts.items()]
    starts, ends = (_ports(layout, widths, end) for end in (0, -1))
    courses = []
    for k, route in enumerate(layout.routes):
        points = [(starts[k], centres[route[0]][1]), *map(centres.__getitem__, route[1:-1])]
        points.append((ends[k], centres[route[-1]][1]))
        courses.append(
            [((x0, y0 + BOX_HEIGHT / 2), (x1, y1 - BOX_HEIGHT / 2)) for (x0, y0), (x1, y1) in pairwise(points)]
        )
    lines = [
        Line(arrow, *_outline(course, arrow, route[0] == arrow.relation.premise), sign)
        for arrow, course, route, sign in zip(
            diagram.arrows, courses, layout.routes, _signs(diagram, courses), strict=True
        )
    ]
    height = 2 * _MARGIN + BOX_HEIGHT + _ROW * max(layout.row.values())
    return Drawing(round(layout.width), height, boxes, lines)


def _ports(layout: layers.Layout, widths: Mapping[str, float], end: int) -> dict[int, float]:
    """Where each route meets the box at that end. They are spread out in the order in which they leave."""
    meeting = defaultdict(list)
    for k, route in enumerate(layout.routes):
        meeting[str(route[end])].append((layout.x[route[-2 if end else 1]], k))
    ports = {}
    for name, routes in meeting.items():
        step = min(1.5 * _PORT, widths[name] / len(routes))
        for place, (_, k) in enumerate(sorted(routes)):
            ports[k] = layout.x[name] + step * (place - (len(routes) - 1) / 2)
    return ports


def _outline(course: Course, arrow: Arrow, points_down: bool) -> tuple[str, str]:
    """The paths of its shaft and of its heads."""
    bends, heads, both = [list(bend) for bend in course], "", arrow.converse is not None
    for end, sign, is_tipped in ((0, 1, both or not points_down), (-1, -1, both or points_down)):
        if is_tipped:
            x, y = bends[end][end]
            heads += f"M{x:.1f},{y:.1f}l-4,{sign * _HEAD}h8z"
            bends[end][end] = x, y + sign * _HEAD
    curves = (
        f"{x0:.1f},{y0:.1f}C{x0:.1f},{(y0 + y1) / 2:.1f} {x1:.1f},{(y0 + y1) / 2:.1f} {x1:.1f},{y1:.1f}"
        for (x0, y0), (x1, y1) in bends
    )
    return "M" + "L".join(curves), heads


def _signs(diagram: Diagram, courses: Sequence[Course]) -> list[Point | None]:
    """A number or a cross goes where no other line is near, so that it is plain whose it is."""
    traces = [[_along(*bend, step / 10) for bend in course for step in range(11)] for course in courses]
    signs: list[Point | None] = []
    for k, (arrow, course) in enumerate(zip(diagram.arrows, courses, strict=True)):
        if arrow.relation.holds and not arrow.mark:
            signs.append(None)
            continue
        # The lanes of a row keep lines apart.
        spots = [(x, y + BOX_HEIGHT / 2) for _, (x, y) in course[:-1]]
        spots = spots[len(spots) // 2 :][:1] or [_along(*course[0], t) for t in (0.5, 0.35, 0.65, 0.25)]
        others = [*(point for trace in (*traces[:k], *traces[k + 1 :]) for point in trace), *filter(None, signs)]
        room = {spot: min([_PORT - 1, *(math.dist(spot, point) for point in others)]) for spot in spots}
        x, y = max(spots, key=room.__getitem__)
        signs.append((round(x, 1), round(y, 1)))
    return signs


def _along(start: Point, end: Point, t: float) -> Point:
    across, down = 3 * t**2 - 2 * t**3, 1.5 * t * (1 - t) + t**3
    return start[0] + across * (end[0] - start[0]), start[1] + down * (end[1] - start[1])
