"""The only module that talks to z3. Only `Solver` decides; `Optimize` merely suggests."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from symbolic.terms import Term
from verify.solver.script import Script

# Configurations: z3's core, kept between checks for linear queries, with either of its simplex solvers, and afresh for
# others; its default for the logic; and nlsat with the variables in the order of their first mention.
LINEAR_METHODS = ("simplex", "older-simplex")
METHODS = (*LINEAR_METHODS, "core", "default", "ordered-nlsat")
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
    solver = z3.SimpleSolver(ctx=context)
    if method == "older-simplex":
        solver.set("arith.solver", 2)
    return solver


def _point(model: Any, script: Script) -> Point:
    """Through z3's C interface, as its Python objects would take longer than many a search."""
    import z3

    context, declared, found = model.ctx.ref(), set(script.symbols.values()), {}
    for k in range(z3.Z3_model_get_num_consts(context, model.model)):
        declaration = z3.Z3_model_get_const_decl(context, model.model, k)
        name = z3.Z3_get_symbol_string(context, z3.Z3_get_decl_name(context, declaration))
        value = z3.Z3_model_get_const_interp(context, model.model, declaration)
        if name.startswith("is!"):
            found[name] = Fraction(z3.Z3_get_bool_value(context, value) == z3.Z3_L_TRUE)
        elif z3.Z3_is_algebraic_number(context, value):
            found[name] = Fraction(z3.AlgebraicNumRef(value, model.ctx).approx(40).as_string())
        elif z3.Z3_is_numeral_ast(context, value) and name in declared:
            found[name] = Fraction(z3.Z3_get_numeral_string(context, value))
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
        self._solver = _solver(method, fresh=False) if method in LINEAR_METHODS else None

    def add(self, assertions: Iterable[Term]) -> None:
        text = self.script.add(assertions)
        if self._solver is not None:
            self._solver.from_string(text)

    def check(self, seconds: float | None = None) -> Answer:
        if self._solver is None:
            return decide_text(self.script.text(logic_of(self.method)), self.method, seconds, self.script)
        return _check(self._solver, self.script, seconds)


def logic_of(method: str) -> str:
    return "QF_LRA" if method in LINEAR_METHODS else "QF_NRA"


def suggest_maximum(constraints: Iterable[Term], objective: Term) -> Point | None:
    """A point of a closed polytope where a linear objective seems largest."""
    import z3

    script = Script()
    goal = script.write(objective)
    script.add(constraints)
    optimiser = z3.Optimize()
    optimiser.from_string(script.text("QF_LRA").replace("(check-sat)", f"(maximize {goal})"))
    return _point(optimiser.model(), script) if optimiser.check() == z3.sat else None
