"""Steps of a proof. sympy derives a result, z3 or exact arithmetic confirms it, and it is held against the paper's."""

from __future__ import annotations

from collections.abc import Callable

from symbolic import calculus, exact, terms
from symbolic.bridge import NoClosedForm
from symbolic.display import show
from symbolic.enclosures import OutOfReach
from symbolic.terms import INFINITY, Op, Term
from verify.checking.members import point_text, sample_points
from verify.claims.model import Step
from verify.results import Counterexample, Finding, Part, Plot, Series, Verdict
from verify.smt.arithmetic import Decision, prove
from verify.smt.parametric import confirmed_limit
from verify.smt.script import Query

_SIGNS: dict[str, Callable[[Term, Term], Term]] = {
    "positive": terms.gt,
    "negative": terms.lt,
    "non-negative": terms.ge,
    "non-positive": terms.le,
}


class _Fails(Exception):
    def __init__(self, message: str, counterexample: Counterexample | None = None) -> None:
        super().__init__(message)
        self.counterexample = counterexample


def step_text(step: Step) -> str:
    subject = step.subject.text
    text = {
        "differentiate": f"d/d{step.variable} of {subject}",
        "maximise": f"sup of {subject}",
        "limit_of": f"limit of {subject} as {step.variable} → {show(step.limit.point) if step.limit else ''}",
    }.get(step.kind, subject)
    endings = (("==", step.equals), (f"at {step.variable} =", step.at))
    return " ".join([text, *(f"{word} {formula.text}" for word, formula in endings if formula)]) + (
        f", {step.sign}" if step.sign else ""
    )


def check_step(step: Step, plots: bool) -> Part:
    work, text = _Work(step, plots), step_text(step)
    verdict, findings, counterexample = Verdict.PROVED, [], None
    try:
        getattr(work, step.kind)()
    except _Fails as failure:
        verdict, counterexample = Verdict.REFUTED, failure.counterexample
        findings.append(Finding(f"step: {text}: {failure}", "error", counterexample))
    except (NoClosedForm, exact.Undefined, OutOfReach) as error:
        verdict = Verdict.UNKNOWN
        findings.append(Finding(f"step: {text} is undecided: {error}", "warning"))
    return Part(
        "step",
        text,
        verdict,
        f"for all {step.where.text}" if step.where else "",
        counterexample=counterexample,
        findings=tuple(findings),
        assumed=tuple(work.assumed),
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
        self.assumed: list[str] = []

    def _decide(self, claim: Term, where: Term) -> Decision:
        decision = prove(claim, where, self.step.integers, show(claim))
        self.queries += decision.queries
        return decision

    def _require(self, claim: Term, what: str) -> None:
        """Something that the paper states."""
        decision = self._decide(claim, self.where)
        if decision.status == "vacuous":
            raise _Fails("it is vacuous: nothing satisfies its where")
        if decision.failed:
            fault = "a formula is undefined" if decision.status == "undefined" else what
            place = f" at {point_text(decision.point)}" if decision.point else ""
            raise _Fails(
                fault + place, Counterexample(None, (), decision.point, show(terms.implies(self.where, claim)))
            )
        if not decision.proved:
            raise NoClosedForm("z3 gave no answer")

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

    def differentiate(self) -> None:
        self.derived.append(("of", self.subject))
        self._require(Op("==", (self.subject, self.subject)), "it is undefined")
        slope = calculus.derivative(self.subject, self.step.variable)
        self.derived.append((f"the derivative by {self.step.variable} is", slope))
        self._confirm_derivative(slope)
        self._compare(slope, "the derivative")
        if self.step.sign is not None:
            self._require(_SIGNS[self.step.sign](slope, 0), f"the derivative is not {self.step.sign}")

    def _confirm_derivative(self, slope: Term) -> None:
        """If f(x + h) − f(x) = h·g(x, h) for a ratio of polynomials g, the derivative is g(x, 0)."""
        variable, step = self.step.variable, "step!"
        moved: dict[Term, Term] = {variable: terms.add(variable, step)}
        quotient = calculus.difference_quotient(self.subject, variable, step)
        if quotient is not None:
            rise = terms.sub(terms.replace(self.subject, moved.get), self.subject)
            both = terms.all_of([self.where, terms.replace(self.where, moved.get)])
            moves = prove(False, terms.all_of([both, terms.gt(step, 0)])).status == "refuted"
            identities = [
                Op("==", (rise, Op("*", (step, quotient)))),
                Op("==", (exact.substitute(quotient, {step: 0}), slope)),
            ]
            if moves and all(self._decide(identity, both).proved for identity in identities):
                return
        self.assumed.append("sympy's derivative, which z3 confirms only for a ratio of polynomials")

    def maximise(self) -> None:
        variable = self.step.variable
        self.derived.append(("of", self.subject))
        if self.step.equals is not None:
            self._require(Op("<=", (self.subject, self.step.equals.term)), f"it exceeds {self.step.equals.text}")
        found = calculus.maximise(self.subject, variable, self.where)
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

    def _plot(self, found: calculus.Maximum) -> None:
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
        found = confirmed_limit(self.subject, variable, point, self._side(variable, point))
        self.derived += [("of", self.subject), ("the limit is", found)]
        self._compare(found, "the limit")

    def _side(self, variable: str, point: Term) -> int:
        """From above, unless the range lies below the point."""
        return -1 if point != INFINITY and prove(terms.le(variable, point), self.where).proved else 1
