"""Steps of a proof. sympy derives a result, z3 or exact arithmetic confirms it, and it is held against the paper's."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from symbolic.algebra import calculus, chain_rule, exact, maxima, terms
from symbolic.algebra.as_sympy import NoClosedForm
from symbolic.algebra.display import show
from symbolic.algebra.enclosures import OutOfReach
from symbolic.algebra.from_sympy import from_sympy
from symbolic.algebra.terms import INFINITY, Op, Term
from verify.checking.witnesses.examined import point_text
from verify.checking.witnesses.one_member import sample_points
from verify.claims.model import Step
from verify.results import Counterexample, Finding, Plot, Series, warning
from verify.solver.arithmetic import Decision, prove
from verify.solver.limits import MINUS_INFINITY, approaches, confirmed_limit
from verify.solver.script import Query
from verify.verdicts.parts import Kind, Part
from verify.verdicts.shown import StepChecked

_SIGNS: dict[str, Callable[[Term, Term], Term]] = {
    "positive": terms.gt,
    "negative": terms.lt,
    "non-negative": terms.ge,
    "non-positive": terms.le,
}


# Usually constants, which formulas do not have. What holds for every value holds for them, but not what fails.
_CONSTANTS = ("e", "pi", "π")


class _Fails(Exception):
    def __init__(self, message: str, counterexample: Counterexample | None = None) -> None:
        super().__init__(message)
        self.counterexample = counterexample


class _Peak(NamedTuple):
    value: Term
    at: Term


def step_checked(step: Step, holds: bool | None) -> StepChecked:
    """With what the step's own text leaves unsaid. That n and m are whole goes without saying."""
    whole = tuple(name for name in step.integers if name not in ("n", "m"))
    abbreviations = tuple((name, show(term)) for name, term in step.abbreviations.items())
    return StepChecked(holds, step.where.text if step.where else "", whole, abbreviations)


def check_step(step: Step, plots: bool) -> Part:
    work, text = _Work(step, plots), step.text
    holds: bool | None = True
    findings, counterexample = [], None
    try:
        getattr(work, step.kind)()
    except _Fails as failure:
        holds, counterexample = False, failure.counterexample
        findings.append(Finding(f"step: {text}: {failure}", counterexample=counterexample))
    except (NoClosedForm, chain_rule.NoRule, exact.Undefined, OutOfReach) as error:
        holds = None
        findings.append(warning(f"step: {text} is undecided: {error}"))
    return Part(
        Kind.STEP,
        text,
        shown=step_checked(step, holds),
        details=tuple(work.details),
        counterexample=counterexample,
        findings=tuple(findings),
        derived=tuple(work.derived),
        formula=Op("==", (step.subject.term, step.equals.term))
        if step.kind == "identity" and step.equals
        else step.subject.term
        if step.kind == "holds"
        else None,
        plots=tuple(work.plots),
        evidence=tuple(work.queries),
    )


class _Work:
    def __init__(self, step: Step, wants_plots: bool) -> None:
        self.step, self.subject, self.wants_plots = step, step.subject.term, wants_plots
        self.where = step.where.term if step.where else True
        self.derived: list[tuple[str, Term]] = []
        self.queries: list[Query] = []
        self.plots: list[Plot] = []
        self.details: list[str] = []
        # A derivative or a limit is taken along the real line, even by n.
        on_the_line = step.kind in ("differentiate", "limit_of")
        self.integers = [name for name in step.integers if not (on_the_line and name == step.variable)]

    def _decide(self, claim: Term, where: Term, algebraic: bool = False) -> Decision:
        decision = prove(claim, where, self.integers, show(claim), algebraic)
        self.queries += decision.queries
        return decision

    def _require(self, claim: Term, what: str, within: Term = True) -> None:
        """Something that the paper states."""
        where = terms.all_of([self.where, within])
        decision = self._decide(claim, where, algebraic=True)
        if constants := [name for name in decision.point if name in _CONSTANTS and not self._is_bound(name)]:
            raise NoClosedForm(f"{constants[0]} was read as a variable; if it is one, give its range in where")
        if decision.status == "vacuous" and within is True:
            raise _Fails("it is vacuous: nothing satisfies its where")
        if decision.failed:
            fault = "a formula is undefined" if decision.status == "undefined" else what
            place = f" at {point_text(decision.point)}" if decision.point else ""
            raise _Fails(fault + place, Counterexample(None, (), decision.point, show(terms.implies(where, claim))))
        if not decision.proved:
            raise NoClosedForm(decision.doubt or "nothing in its range has a value")

    def _is_bound(self, name: str) -> bool:
        return name == self.step.variable or name in terms.variables(self.where)

    def _confirm(self, claim: Term, where: Term) -> None:
        """Something that sympy proposed."""
        if not self._decide(claim, where).proved:
            raise NoClosedForm(f"z3 did not confirm sympy's {show(claim)}")

    def _compare(self, found: Term, what: str) -> None:
        if self.step.equals is not None:
            self._require(Op("==", (found, self.step.equals.term)), f"{what} is {show(found)}, which differs")

    def holds(self) -> None:
        self._require(self.subject, "it is false")

    def identity(self) -> None:
        assert self.step.equals is not None
        self.derived.append(
            ("sympy simplifies the difference to", calculus.difference(self.subject, self.step.equals.term))
        )
        self._require(Op("==", (self.subject, self.step.equals.term)), "the two sides differ")

    def _require_defined(self, formula: Term) -> None:
        self._require(Op("==", (formula, formula)), "it is undefined")

    def differentiate(self) -> None:
        self.derived.append(("of", self.subject))
        for formula in (self.step.subject, self.step.equals):
            if formula is not None:
                self._require_defined(formula.term)
        slope = chain_rule.differentiate(self.subject, self.step.variable)
        everywhere = self._decide(Op("==", (slope, slope)), self.where)
        # Where the rules give no value the derivative may still exist, as that of sqrt(x^3) does at 0.
        within = True if everywhere.proved else terms.domain(slope)
        if everywhere.proved:
            slope = self._simplified(slope)
        self.derived.append((f"the derivative by {self.step.variable} is", slope))
        if self.step.equals is not None:
            differs = f"the derivative is {show(slope)}, which differs"
            self._require(Op("==", (slope, self.step.equals.term)), differs, within)
        if self.step.sign is not None:
            self._require(_SIGNS[self.step.sign](slope, 0), f"the derivative is not {self.step.sign}", within)
        if not everywhere.proved:
            place = f" at {point_text(everywhere.point)}" if everywhere.point else " on all of the range"
            raise NoClosedForm(f"it holds where {show(within)}, but no derivative was found{place}")

    def _simplified(self, slope: Term) -> Term:
        """sympy's shorter form of the derivative, if z3 finds it the same."""
        with suppress(NoClosedForm):
            short = calculus.derivative(self.subject, self.step.variable)
            self._confirm(Op("==", (short, slope)), self.where)
            return short
        return slope

    def maximise(self) -> None:
        variable = self.step.variable
        self.derived.append(("of", self.subject))
        if self.step.equals is not None:
            self._require(Op("<=", (self.subject, self.step.equals.term)), f"it exceeds {self.step.equals.text}")
        found = self._proposed_maximum()
        if INFINITY in found:
            raise NoClosedForm(f"the supremum seems to be {show(found.value)}, at {variable} = {show(found.at)}")
        self._confirm(Op("<=", (self.subject, found.value)), self.where)
        self._confirm_reached(found.at, found.value)
        self.derived += [("the supremum is", found.value), ("at", Op("==", (variable, found.at)))]
        self._compare(found.value, "the supremum")
        if (at := self.step.at) is not None and at.term != found.at:
            if exact.substitute(calculus.closure(self.where), {variable: at.term}) is False:
                raise _Fails(f"{at.text} is outside the range; the maximiser is {show(found.at)}")
            there = Op("==", (exact.substitute(self.subject, {variable: at.term}), found.value))
            self._require(there, f"the maximiser is {show(found.at)}, and {at.text} gives less")
            self._confirm_reached(at.term, found.value)
        if self.wants_plots:
            self._plot(found)

    def _proposed_maximum(self) -> _Peak:
        """sympy's; or where it finds none, the best of the paper's own point and the ends of the range."""
        variable = self.step.variable
        try:
            return _Peak(*map(from_sympy, maxima.maximise(self.subject, variable, self.where)))
        except NoClosedForm:
            points = [*([self.step.at.term] if self.step.at else []), *calculus.breakpoints(self.where, variable)]
            peaks = []
            for point in points:
                with suppress(exact.Undefined):
                    peaks.append(_Peak(exact.substitute(self.subject, {variable: point}), point))
            for peak in peaks:
                bound = Op("<=", (self.subject, peak.value))
                if exact.is_constant(peak.value) and prove(bound, self.where, self.integers).proved:
                    return peak
            raise

    def _confirm_reached(self, point: Term, value: Term) -> None:
        """That the function takes the value at a point of the range, or at an end that the range approaches."""
        variable = self.step.variable
        rest = terms.all_of(part for part in terms.conjuncts(self.where) if variable not in terms.variables(part))
        there = terms.all_of([rest, Op("==", (variable, point))])
        self._confirm(Op("==", (self.subject, value)), there)
        if self._decide(self.where, there).proved:
            return
        # Away from rounding, a formula is continuous wherever it is defined.
        if not any(terms.is_op(part, "floor", "ceil") for part in terms.subterms(self.subject)):
            for side in (1, -1) if variable not in self.step.integers else ():
                distance = terms.mul(side, terms.sub(variable, point))
                beside = terms.all_of([rest, terms.gt(distance, 0), terms.lt(terms.mul(10**12, distance), 1)])
                if self._decide(self.where, beside).proved:
                    return
        raise NoClosedForm(f"{show(point)} is not in the range or at its end")

    def _plot(self, found: _Peak) -> None:
        variable = self.step.variable
        others = {name: value for name, value in prove(False, self.where).point.items() if name != variable}
        xs = sample_points(exact.substitute(self.where, others), variable)
        curve = tuple(
            (exact.approximate(x), exact.approximate(exact.substitute(self.subject, {**others, variable: x})))
            for x in xs
        )
        peak = ((exact.approximate(found.at), exact.approximate(found.value)),)
        label = f"{show(found.value)} at {variable} = {show(found.at)}"
        self.plots.append(
            Plot(self.step.subject.text, variable, (Series("function", curve), Series(label, peak, "mark")))
        )

    def limit_of(self) -> None:
        assert self.step.limit is not None
        variable, point = self.step.limit
        if terms.variables(self.subject) != [variable]:
            raise NoClosedForm("a limit is confirmed only for a formula in one variable")
        where = self.where
        if variable == "eps" and point == 0 and variable not in terms.variables(where):
            where = terms.all_of([where, terms.gt(variable, 0)])
            self.details.append("eps is taken as positive")
        sides = approaches(self._decide, where, variable, point)
        if not sides:
            raise _Fails(f"the range does not reach {show(point)}")
        limits = {}
        for approach in sides:
            near = terms.all_of([where, approach.near[-1]])
            smooth = calculus.branch_at(self.subject, prove(False, approach.near[-1]).point)
            if not self._decide(Op("==", (self.subject, smooth)), near).proved:
                raise NoClosedForm(f"it is not shown to have one formula near {show(point)} {approach.words}")
            limits[approach.side] = confirmed_limit(smooth, variable, point, approach.side)
        self.derived.append(("of", self.subject))
        certain = [approach for approach in sides if approach.certain]
        if len({limits[approach.side] for approach in certain}) > 1:
            each = " and ".join(f"{show(limits[approach.side])} {approach.words}" for approach in certain)
            raise _Fails(f"there is no limit: it is {each}; to mean one side, say so in where")
        found, *others = set(limits.values())
        if others or not certain:
            raise NoClosedForm(f"it is not known from which side the range reaches {show(point)}")
        self.derived.append(("the limit is", found))
        if found == MINUS_INFINITY and self.step.equals is not None:
            raise _Fails("the limit is -inf, which differs")
        self._compare(found, "the limit")
