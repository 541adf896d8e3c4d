"""A statement at one size, and sizes in words."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from fair.errors import located
from symbolic.algebra import exact
from symbolic.algebra.display import show
from symbolic.algebra.terms import OPT, Term, le, lt
from verify.scope import Counts, Scope, is_searchable, runs

# A size; None stands for every number of items.
Size = tuple[int, int | None]


def at_size(term: Term, n: int | None, m: int | None) -> Term:
    """With numbers for n and m. A statement that they alone decide becomes one about opt that is as true."""
    counts = {name: count for name, count in (("n", n), ("m", m)) if count is not None}
    with located(f"{show(term)} at {', '.join(f'{name} = {count}' for name, count in counts.items())}"):
        sized = exact.substitute(term, counts)
    if isinstance(sized, bool):
        sized = le(OPT, OPT) if sized else lt(OPT, OPT)
    return sized


def scope_around(sizes: Collection[Size], every_m: Counts) -> Scope:
    """The least that has them all."""
    agents, items = [n for n, _ in sizes], [m for _, m in sizes if m]
    counts = Counts(min(items), max(items)) if len(items) == len(sizes) else every_m
    return Scope(Counts(min(agents), max(agents)), counts)


def next_sizes(scope: Scope, proved: Collection[Size], step: int = 1) -> list[tuple[int, int]]:
    """So many items past the last that is proved, for each number of agents and one more. The cheapest go first."""
    last = {n: max(m or 0 for k, m in proved if k == n) for n, _ in proved if (n, None) not in proved}
    more = max((n + 1 for n, _ in proved), default=scope.agents.low)
    last[more] = max(min(more, scope.items.high or more), scope.items.low) - 1
    sizes = ((n, m + step) for n, m in last.items())
    return sorted(
        (size for size in sizes if scope.has(*size) and is_searchable(*size)), key=lambda size: size[0] ** size[1]
    )


def sizes_text(sizes: Iterable[Size]) -> str:
    """Such as "n=2: m=1..6; n=3: every m"."""
    by_agents: dict[int, list[int | None]] = {}
    for n, m in sizes:
        by_agents.setdefault(n, []).append(m)
    by_items: dict[str, list[int]] = {}
    for n, counts in sorted(by_agents.items()):
        text = (
            "every m"
            if None in counts
            else "m=n"
            if counts == [n] and len(by_agents) > 1
            else f"m={runs(filter(None, counts))}"
        )
        by_items.setdefault(text, []).append(n)
    return "; ".join(f"n={runs(agents)}: {text}" for text, agents in by_items.items())
