"""The part of a model that matters: the few atoms whose truth makes all the facts true, and the terms in them."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from verify.proofs.encoding import lifted
from verify.proofs.logic import BINDERS, BOOL, Expr
from verify.proofs.search.budget import Budget
from verify.proofs.search.ground import Model, factors

_STEPS_A_PART = 6


# The instances that had to be made before a term had a name. Their number is its cost: how far-fetched it is.
Ancestry = frozenset[object]


def made_up(reason: object, cost: int) -> Ancestry:
    """For a term that no instance gave rise to."""
    return frozenset((reason, k) for k in range(cost))


class Origin(NamedTuple):
    """Where a formula comes from."""

    ancestry: Ancestry = frozenset()
    # The instance that it is part of, if any. A term that first occurs in it has that as one more ancestor.
    instance: object = None
    is_lemma: bool = False
    is_goal: bool = False

    @property
    def cost(self) -> int:
        return len(self.ancestry)

    @property
    def of_terms(self) -> Ancestry:
        return self.ancestry if self.instance is None else self.ancestry | {self.instance}

    def dearer(self, reason: object, cost: int) -> Origin:
        return self._replace(ancestry=self.ancestry | made_up(reason, cost))


class Part(NamedTuple):
    expr: Expr
    origin: Origin
    # Of an atom, whether the model makes it true.
    holds: bool = True


# By the key of an atom and its truth, or of a term and True: the formulas that matter wherever that does.
Consequences = Mapping[tuple[str, bool], list[Part]]


class Relevant:
    """Each list has the cheapest first."""

    def __init__(self, roots: Iterable[Part], consequences: Consequences, model: Model, budget: Budget) -> None:
        self.model = model
        self.atoms: list[Part] = []
        # Sums, products, maxima and the like, whose meaning the solver does not know.
        self.terms: list[Part] = []
        waiting: dict[tuple[int, bool], deque[tuple[Expr, Origin]]] = defaultdict(deque)

        def wait_for(parts: Iterable[Part]) -> None:
            for expr, origin, _ in parts:
                waiting[origin.cost, origin.instance is not None].append((expr, origin))

        wait_for(roots)
        seen: set[str] = set()
        while waiting:
            queue = waiting.pop(min(waiting))
            while queue:
                expr, origin = queue.popleft()
                if expr.key not in seen:
                    seen.add(expr.key)
                    holds = expr.sort != BOOL or model.holds(expr)
                    queue += [(inner, origin) for inner in self._inside(Part(expr, origin, holds))]
                    wait_for(consequences.get((expr.key, holds), ()))
        budget.spend(_STEPS_A_PART * len(seen))

    def _inside(self, part: Part) -> Iterable[Expr]:
        expr, op, args = part.expr, part.expr.op, part.expr.args
        if op in ("and", "or", "=>"):
            return self._deciding(expr, part.holds)
        if op == "if":
            return args[0], args[1 if self.model.holds(args[0]) else 2]
        if op == "not" or (op == "==" and args[0].sort == BOOL):
            return args
        if expr.written_out is not None:
            return [expr.written_out]
        if expr.sort == BOOL:
            self.atoms.append(part)
        elif op in (*BINDERS, "use", "inverse", "floor", "root", "log2") or (op == "*" and len(factors(expr)[1]) > 1):
            self.terms.append(part)
        if op in ("all", "any"):
            return ()
        inner = lifted(expr)[1] if op in BINDERS else factors(expr)[1] if op == "*" else args
        return [arg for arg in inner if arg.args]

    def _deciding(self, connective: Expr, holds: bool) -> Iterable[Expr]:
        """All the parts, or the smallest that settles it alone."""
        op, args = connective.op, connective.args
        if holds == (op == "and"):
            return args
        settling = [(arg, holds != (op == "=>" and k == 0)) for k, arg in enumerate(args)]
        settling.sort(key=lambda pair: (pair[0].height, pair[0].size))
        return [next(arg for arg, value in settling if self.model.holds(arg) == value)]
