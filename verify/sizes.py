"""A statement at one size, and sizes in words."""

from __future__ import annotations

from collections.abc import Iterable

from fair.errors import located
from fair.notions import Notion, always_exists
from symbolic import exact
from symbolic.display import show
from symbolic.terms import OPT, Op, Quantity, Term, all_of, le, lt, quantities
from verify.scope import runs
from verify.statements import left_out_unless

# A size; None stands for every number of items.
Size = tuple[int, int | None]


def at_size(term: Term, n: int | None, m: int | None) -> Term:
    """With numbers for n and m. A statement that they alone decide becomes one about opt that is as true."""
    counts = {name: count for name, count in (("n", n), ("m", m)) if count is not None}
    with located(f"{show(term)} at {', '.join(f'{name} = {count}' for name, count in counts.items())}"):
        sized = exact.substitute(term, counts)
    if isinstance(sized, bool):
        sized = le(OPT, OPT) if sized else lt(OPT, OPT)
    # A notion that has folded away still leaves out the instances that have no such allocation.
    valued = Op("and", tuple(quantity for quantity in quantities(term) if not quantity.is_truth))
    lost = [notion for notion in needed_notions(valued) if notion not in needed_notions(sized)]
    return all_of([sized, *(le(best, best) for best in (Quantity("best", (notion,)) for notion in lost))])


def needed_notions(statement: Term) -> list[Notion]:
    """The notions that an instance may lack, and that it must have for the statement to say anything of it."""
    spoken_of = (notion for quantity in quantities(statement) for notion in left_out_unless(quantity))
    return list(dict.fromkeys(notion for notion in spoken_of if not always_exists(notion)))


def notions_measured(statement: Term) -> list[Notion]:
    """Those of the needed notions whose best, worst or price it speaks of."""
    return needed_notions(Op("and", tuple(q for q in quantities(statement) if q.is_closed or not q.is_truth)))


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
