"""The only module that talks to z3. Only `Solver` decides; `Optimize` merely suggests."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from symbolic.terms import Term
from verify.solver.script import Script

# Configurations: z3's core, kept between checks for linear queries and afresh for others; its default
# for the logic; and nlsat with the variables in the order in which the query first mentions them.
METHODS = ("simplex", "core", "default", "ordered-nlsat")
# A truth is 0 or 1.
Point = dict[str, Fraction]


class Answer(NamedTuple):
    """`status` is sat, unsat or unknown. Irrational values of a model are approximated, so re-check it."""

    status: str
    point: Point


def _solver(method: str, fresh: bool) -> Any:
    import z3

    context = z3.Context() if fresh else z3.main_ctx()
    if method == "default":
        return z3.Solver(ctx=context)
    if method == "ordered-nlsat":
        ordered = z3.With(z3.Tactic("nlsat", context), reorder=False, ctx=context)
        return z3.Then("simplify", "elim-term-ite", "tseitin-cnf-core", "simplify", ordered, ctx=context).solver()
    return z3.SimpleSolver(ctx=context)


def _point(model: Any, script: Script) -> Point:
    import z3

    found = {}
    for declaration in model.decls():
        value = model[declaration]
        if z3.is_algebraic_value(value):
            value = value.approx(40)
        if z3.is_rational_value(value):
            found[declaration.name()] = Fraction(value.as_string())
        elif z3.is_true(value):
            found[declaration.name()] = Fraction(1)
    return {name: found.get(symbol, Fraction(0)) for name, symbol in script.symbols.items()}


def _check(solver: Any, script: Script, seconds: float | None) -> Answer:
    import z3

    if seconds is not None:
        solver.set("timeout", max(1, int(min(seconds, 1e6) * 1000)))
    try:
        status = str(solver.check())
    except z3.Z3Exception:
        status = "unknown"
    return Answer(status, _point(solver.model(), script) if status == "sat" else {})


def decide_text(text: str, method: str, seconds: float | None = None, script: Script | None = None) -> Answer:
    """Decide a whole query in a context of its own, so that nothing that ran before can sway it."""
    solver = _solver(method, fresh=True)
    solver.from_string(text)
    return _check(solver, script or Script(), seconds)


class Session:
    """A query that grows. Linear ones keep their solver; nonlinear ones get a fresh one for each check."""

    def __init__(self, method: str) -> None:
        self.method = method
        self.script = Script()
        self._solver = _solver(method, fresh=False) if method == "simplex" else None

    def add(self, assertions: Iterable[Term]) -> None:
        text = self.script.add(assertions)
        if self._solver is not None:
            self._solver.from_string(text)

    def check(self, seconds: float | None = None) -> Answer:
        if self._solver is None:
            return decide_text(self.script.text(logic_of(self.method)), self.method, seconds, self.script)
        return _check(self._solver, self.script, seconds)


def logic_of(method: str) -> str:
    return "QF_LRA" if method == "simplex" else "QF_NRA"


def suggest_maximum(constraints: Iterable[Term], objective: Term) -> Point | None:
    """A point of a closed polytope where a linear objective seems largest."""
    import z3

    script = Script()
    goal = script.write(objective)
    script.add(constraints)
    optimiser = z3.Optimize()
    optimiser.from_string(script.text("QF_LRA").replace("(check-sat)", f"(maximize {goal})"))
    return _point(optimiser.model(), script) if optimiser.check() == z3.sat else None
