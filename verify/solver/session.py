"""The only module through which z3 decides anything. Only `Solver` decides; `Optimize` merely suggests."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from fair.errors import InputError
from symbolic.algebra.terms import Term
from verify.run.meter import Meter
from verify.solver.script import Script

# Configurations: z3's core, kept between checks for linear queries, with either of its simplex solvers or set for a
# query of many clauses, and afresh for others;
# its default for the logic; nlsat with the variables in the order of their first mention; and the core with
# quantifiers instantiated by matching alone.
LINEAR_METHODS = ("simplex", "older-simplex", "many-clauses")
METHODS = (*LINEAR_METHODS, "core", "default", "ordered-nlsat", "matching")
# Earlier ones answer unsat wrongly on some nonlinear queries: Z3 issues 5036, 6130 and 7114.
OLDEST_Z3 = (4, 15, 8)
_STATUSES = {1: "sat", -1: "unsat", 0: "unknown"}
# A truth is 0 or 1.
Point = dict[str, Fraction]
# Work in the steps of a Meter. z3 counts its own resources, which go further in a linear query.
_STEPS_A_CHECK, _STEPS_A_CHARACTER, _RESOURCES_A_STEP = 600, 1, {True: 16, False: 0.5}


class Answer(NamedTuple):
    """`status` is sat, unsat or unknown. Irrational values of a model are approximated, so re-check it."""

    status: str
    point: Point


class Ration(NamedTuple):
    """A limit on work, and a z3 context with no history that could sway the count."""

    meter: Meter
    context: Any


def require_sound_z3() -> None:
    """Of the library that is loaded, which need not be the one that pip has recorded."""
    import z3

    if z3.get_version()[:3] < OLDEST_Z3:
        oldest = ".".join(map(str, OLDEST_Z3))
        raise InputError(
            f"z3 {z3.get_version_string()} can find a satisfiable nonlinear query unsatisfiable, so no proof may rest "
            f'on it; run pip install "z3-solver>={oldest}"'
        )


def fresh_context() -> Any:
    import z3

    return z3.Context()


def _solver(method: str, context: Any) -> Any:
    import z3

    require_sound_z3()
    context = context or z3.main_ctx()
    if method == "default":
        return z3.Solver(ctx=context)
    if method == "ordered-nlsat":
        ordered = z3.With(z3.Tactic("nlsat", context), reorder=False, ctx=context)
        return z3.Then("simplify", "elim-term-ite", "tseitin-cnf-core", "simplify", ordered, ctx=context).solver()
    solver = z3.SimpleSolver(ctx=context)
    if method in ("older-simplex", "many-clauses"):
        solver.set("arith.solver", 2)
    if method == "many-clauses":
        solver.set("relevancy", 0)
    if method == "matching":
        solver.set("mbqi", False)
    return solver


# Most values of a model are a few small fractions.
_fraction = lru_cache(maxsize=256)(Fraction)


def _point(model: Any, script: Script) -> Point:
    """Through z3's C interface, as its Python objects would take longer than many a search."""
    import z3

    context, truths, reals = model.ctx.ref(), z3.BoolSort(model.ctx), z3.RealSort(model.ctx)

    def value_of(symbol: str) -> Fraction:
        # The model also lists each min and max that the script defines, so the variables are looked up by name.
        sort = truths if symbol.startswith("is!") else reals
        variable = z3.Z3_mk_func_decl(context, z3.Z3_mk_string_symbol(context, symbol), 0, None, sort.ast)
        if not (value := z3.Z3_model_get_const_interp(context, model.model, variable)):
            return Fraction(0)
        if sort is truths:
            return Fraction(z3.Z3_get_bool_value(context, value) == z3.Z3_L_TRUE)
        if z3.Z3_is_numeral_ast(context, value):
            return _fraction(z3.Z3_get_numeral_string(context, value))
        if z3.Z3_is_algebraic_number(context, value):
            return Fraction(z3.AlgebraicNumRef(value, model.ctx).approx(40).as_string())
        return Fraction(0)

    return {name: value_of(symbol) for name, symbol in script.symbols.items()}


def _check(solver: Any, script: Script, seconds: float | None) -> Answer:
    import z3

    if seconds is not None:
        solver.set("timeout", max(1, int(min(seconds, 1e6) * 1000)))
    try:
        status = _STATUSES[solver.check().r]
    except z3.Z3Exception:
        status = "unknown"
    return Answer(status, _point(solver.model(), script) if status == "sat" and script.symbols else {})


def decide_text(text: str, method: str, seconds: float | None = None, script: Script | None = None) -> Answer:
    """Decide a whole query in a context of its own, so that nothing that ran before can sway it."""
    solver = _solver(method, fresh_context())
    solver.from_string(text)
    return _check(solver, script or Script(), seconds)


def algebraic_model(text: str, method: str, seconds: float, script: Script) -> dict[str, Term]:
    """Of a query that is satisfiable, with its irrational values exact. Empty if none is found this time."""
    import z3

    from symbolic.algebra.algebraic import number_near

    solver = _solver(method, fresh_context())
    solver.from_string(text)
    status, near = _check(solver, script, seconds)
    model = solver.model() if status == "sat" else {}
    irrational = {constant.name(): model[constant] for constant in model if z3.is_algebraic_value(model[constant])}
    found: dict[str, Term] = dict(near)
    for name, symbol in script.symbols.items():
        if symbol in irrational:
            found[name] = number_near([int(c.as_string()) for c in irrational[symbol].poly()], near[name])
    return found


def refutes(text: str, method: str, resources: int, seed: int = 0, context: Any = None) -> bool:
    """Whether z3 finds a whole query unsatisfiable within so many of its own steps, which no machine's speed sways."""
    solver = _solver(method, context or fresh_context())
    solver.set("rlimit", resources)
    if seed:
        solver.set("seed" if method == "ordered-nlsat" else "random_seed", seed)
    solver.from_string(text)
    # Not all of its nonlinear arithmetic is counted, so time is the last resort.
    return _check(solver, Script(), 1.5 + resources / 500_000).status == "unsat"


def _resources_used(solver: Any) -> int:
    statistics = solver.statistics()
    return int(statistics.get_key_value("rlimit count")) if "rlimit count" in statistics.keys() else 0  # noqa: SIM118


def _metered_check(solver: Any, script: Script, meter: Meter, resources_a_step: float) -> Answer:
    """Raises Unfinished if the work runs out."""
    meter.check(_STEPS_A_CHECK + 25 * len(script.symbols))
    before = _resources_used(solver)
    solver.set("rlimit", max(1, int(min(meter.left() * 1e6 * resources_a_step, 2**31))))
    # Arithmetic on long algebraic numbers is not counted, so time is the last resort.
    answer = _check(solver, script, 1 + 5 * meter.left())
    if answer.status == "unknown":
        meter.check(meter.left() * 1e6 + 1)
    meter.spend((_resources_used(solver) - before) / resources_a_step)
    return answer


class Session:
    """A query that grows. Linear ones keep their solver; nonlinear ones get a fresh one for each check."""

    def __init__(self, method: str, ration: Ration | None = None, context: Any = None) -> None:
        """A `context` that many small queries share spares each of them the making of one."""
        self.method, self.ration, self._context = method, ration, ration.context if ration else context
        self.script = Script()
        self._solver = _solver(method, self._context) if method in LINEAR_METHODS else None

    def add(self, assertions: Iterable[Term]) -> None:
        text = self.script.add(assertions)
        if self.ration:
            self.ration.meter.check(_STEPS_A_CHARACTER * len(text))
        if self._solver is not None:
            self._solver.from_string(text)

    def check(self, seconds: float | None = None, wants_point: bool = True) -> Answer:
        """With a ration, that is the only limit. Without one, the model is read only if the caller `wants_point`."""
        solver = self._solver
        if solver is None:
            solver = _solver(self.method, self._context or fresh_context())
            solver.from_string(self.script.text(logic_of(self.method)))
        if self.ration is None:
            return _check(solver, self.script if wants_point else Script(), seconds)
        return _metered_check(solver, self.script, self.ration.meter, _RESOURCES_A_STEP[self._solver is not None])


class Stack:
    """Many linear queries that begin alike. Each formula is parsed once, and a shared beginning stays asserted."""

    def __init__(self, seconds: float | None) -> None:
        import z3

        context = fresh_context()
        self._script, self._parser, self._solver = Script(), z3.ParserContext(context), _solver("simplex", context)
        self._asserted: list[Any] = []
        if seconds is not None:
            self._solver.set("timeout", int(seconds * 1000))

    def parsed(self, formula: Term) -> Any:
        return list(self._parser.from_string(self._script.add([formula])))

    def check(self, formulas: Sequence[Any]) -> Answer:
        """Of what `parsed` gave."""
        import z3

        shared = 0
        while shared < min(len(formulas), len(self._asserted)) and formulas[shared] is self._asserted[shared]:
            shared += 1
        context, solver = self._solver.ctx.ref(), self._solver.solver
        z3.Z3_solver_pop(context, solver, len(self._asserted) - shared)
        for assertions in formulas[shared:]:
            z3.Z3_solver_push(context, solver)
            for assertion in assertions:
                z3.Z3_solver_assert(context, solver, assertion.ast)
        self._asserted = list(formulas)
        return _check(self._solver, self._script, None)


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
