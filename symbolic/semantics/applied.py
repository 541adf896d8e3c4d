"""A definition with its arguments, as a notion that `fair` can use like one of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

from fair.allocation import Owners
from fair.errors import InputError, located, pointing_at
from fair.notions import NOTIONS, Atom, Definition, make_atom, require_meaning
from fair.predicates import Judge
from fair.pricing import require_prices
from fair.setting import Setting
from fair.solve.dealing import Demand
from symbolic.algebra import exact
from symbolic.algebra.display import Writer, show
from symbolic.algebra.terms import Term, is_number
from symbolic.semantics import analysis
from symbolic.semantics.algorithms.traces import Run
from symbolic.semantics.defining import define
from symbolic.semantics.demands import demands_of
from symbolic.semantics.specialising import in_setting
from symbolic.syntax import nodes, writing
from symbolic.syntax.nodes import Defined, Node
from symbolic.syntax.pseudocode import Algorithm, algorithm_of

if TYPE_CHECKING:
    from symbolic.semantics.evaluation import Evaluator, Followed
    from symbolic.semantics.explanation import Explanation

MAX_STEPS = 10**8


def atom_of(defined: Defined, arguments: Sequence[Term] = ()) -> Atom:
    """A built-in notion with a fraction for its factor is `fair`'s own. The arguments are formulas in n and m."""
    factors = [Fraction(argument) for argument in arguments if is_number(argument)]
    if defined.built_in and len(factors) == len(arguments):
        return make_atom(defined.name, factors[0] if factors else None, defined.general)
    return Atom(defined.name, custom=Applied(defined, tuple(arguments)))


def closed_formula(body: Node, allocations: tuple[str, ...]) -> Atom:
    """A condition or a number as a notion with no name. Its free numbers, such as a witness's ε, are its arguments."""
    parameters = sorted(body.free - set(allocations))
    defaults = tuple((name, Fraction(0)) for name in parameters)
    return atom_of(define(body, allocations=allocations, parameters=defaults), parameters)


def evaluator_of(judge: Judge) -> Evaluator:
    # Imported here, so that a run with none but fair's own notions does not wait for FLINT.
    from symbolic.semantics.algorithms.outputs import Runs
    from symbolic.semantics.evaluation import Evaluator

    if judge.evaluator is None:
        judge.evaluator = Evaluator(judge, Runs)
    evaluator: Evaluator = judge.evaluator
    return evaluator


@dataclass(frozen=True)
class Applied:
    defined: Defined
    arguments: tuple[Term, ...] = ()

    def __str__(self) -> str:
        return f"{self.defined.name}({', '.join(map(show, self.arguments))})" if self.arguments else self.defined.name

    def written(self, writer: Writer) -> tuple[str, int]:
        return writing.written(self.defined.body, writer)

    @cached_property
    def definition(self) -> Definition:
        text = "an output of the algorithm" if self.is_an_algorithm else writing.text_of(self.defined.body)
        return Definition(self.defined.name, str(self.defined.table.get("title", "")), "defined", text, text)

    @property
    def told_apart(self) -> frozenset[str]:
        return analysis.told_apart(self.defined)

    @property
    def is_an_algorithm(self) -> bool:
        return algorithm_of(self.defined) is not None

    def runs(self, judge: Judge, with_lemmas: bool = False) -> Followed:
        """Of one that is an algorithm."""
        on, algorithm = evaluator_of(judge), algorithm_of(self.defined)
        assert algorithm is not None
        (given,) = on.scopes(self.defined, [{}], self.given(on, ())[1])
        return on.runs(algorithm, [given[name] for name in algorithm.parameters], with_lemmas)

    def outputs(self, judge: Judge) -> Iterator[Owners]:
        return self.runs(judge).outputs()

    def values_at(self, n: int, m: int) -> tuple[Term, ...]:
        with located(f"{self} at n = {n}, m = {m}"):
            return tuple(exact.substitute(argument, {"n": n, "m": m}) for argument in self.arguments)

    def at(self, n: int, m: int, setting: Setting) -> Atom:
        """With numbers for n and m. Raises InputError if it has no meaning at that size, or costs too much."""
        values = self.values_at(n, m)
        with located(f"at {n}×{m}"):
            atom = atom_of(self.defined, values)
            require_meaning((atom,), setting)
        if atom.custom is not None:
            self.require_affordable(n, m)
        return atom

    def is_affordable(self, n: int, m: int) -> bool:
        fairs_own = self.defined.built_in and all(map(is_number, self.values_at(n, m)))
        return fairs_own or analysis.cost(self.defined, n, m) <= MAX_STEPS

    def require_affordable(self, n: int, m: int) -> None:
        if not self.is_affordable(n, m):
            digits = len(str(analysis.cost(self.defined, n, m)))
            raise InputError(
                f"{self.defined.place}: at {n}×{m} one evaluation may take over 10^{digits - 1} steps, "
                f"past the limit of {MAX_STEPS:,}"
            )

    def require_meaning(self, setting: Setting) -> None:
        with located(self.defined.place):
            for used in self.defined.uses:
                for node in in_setting(used.body, setting).walk():
                    with pointing_at(node.span):
                        _require_meaning(node, setting)
        if self.defined.built_in and setting.mixed:
            raise InputError(f"{self}: a factor has no standard meaning for mixed items")
        if self.defined.built_in and exact.is_constant(factor := self.arguments[0]):
            side = exact.compare(factor, 1)
            if exact.compare(factor, 0) <= 0 or side == (-1 if setting.chores else 1):
                limit = "at least 1 for chores" if setting.chores else "above 0 and at most 1 for goods"
                raise InputError(f"{self}: the factor of {NOTIONS[self.defined.name].name} is {limit}")

    def given(self, on: Evaluator, allocations: Sequence[Owners]) -> tuple[list[Any], list[Any]]:
        """The allocations and the arguments, as the evaluator takes them."""
        from symbolic.semantics.reals import from_term

        values = self.values_at(on.n, on.m) if self.arguments else ()
        return [on.bundles(owners) for owners in allocations], list(map(from_term, values))

    def holds(self, judge: Judge, *allocations: Owners, agent: int | None = None) -> bool:
        on = evaluator_of(judge)
        return on.holds(self.defined, *self.given(on, allocations), None if agent is None else agent + 1)

    def demands(self, judge: Judge) -> tuple[list[Demand], bool]:
        on = evaluator_of(judge)
        return demands_of(self.defined, on, on.scopes(self.defined, [{}], self.given(on, ())[1])[0])

    def amount(self, judge: Judge) -> Term:
        """Of a closed formula that is a number."""
        from symbolic.semantics.reals import to_term

        return to_term(evaluator_of(judge).result(self.defined, [{}], lambda values: next(iter(values))))

    def explain(self, judge: Judge, *allocations: Owners) -> tuple[str, list[int]]:
        """Why it fails, and the agents that this names, from 0."""
        reason, explanation = self._explained(judge, allocations)
        return reason, [agent - 1 for agent in dict.fromkeys(explanation.agents)]

    def run_to_blame(self, judge: Judge) -> Run | None:
        """Of a closed condition that is false: a run that goes wrong, or that gives an allocation at fault."""
        if not analysis.first_use(self.defined, Algorithm):
            return None
        on, named = evaluator_of(judge), self._explained(judge, ())[1].allocations
        faulty = (runs.faulty_run() for runs in on.followed)
        blamed = (runs.run_to(on.owners(bundles)) for bundles in named for runs in on.followed)
        return next(filter(None, chain(faulty, blamed)), None)

    def _explained(self, judge: Judge, allocations: Sequence[Owners]) -> tuple[str, Explanation]:
        from symbolic.semantics.explanation import Explanation

        explanation = Explanation(on := evaluator_of(judge))
        scopes = on.scopes(self.defined, *self.given(on, allocations))
        return explanation.first_failure(self.defined.body, scopes), explanation


def _require_meaning(node: Node, setting: Setting) -> None:
    match node:
        case nodes.AnyPrice() if setting.constrained:
            raise InputError("anyprice has no standard meaning with feasible")
        case nodes.Share(name):
            require_meaning((make_atom(name, general=setting.is_general),), setting)
        case nodes.Price():
            require_prices(setting)
        case nodes.Beats(name):
            require_meaning((Atom(name),), setting)
        case nodes.Satisfies(notion, arguments=arguments) if notion.built_in:
            factors = [argument.value for argument in arguments if isinstance(argument, nodes.Number)]
            require_meaning((atom_of(notion, factors),), setting)
            if setting.mixed and len(factors) < len(arguments):
                raise InputError("a factor has no standard meaning for mixed items")
