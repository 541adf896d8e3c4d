"""Run the lines of a block. Each opens something, which a rule of the kernel closes once the block's goal is shown."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from fair.errors import InputError
from symbolic.semantics.typechecking import in_another_instance
from symbolic.semantics.vocabulary import require_free
from symbolic.syntax.clauses import NAME, split, split_off
from symbolic.syntax.nodes import AGENT, ITEM, NUMBER
from verify.claims.outlines import Citation, Line
from verify.kernel import logic, rules
from verify.kernel.instances import demands_on_bundles
from verify.kernel.logic import FALSE, TRUE, Expr, Lambda, Value, bind, body_at, both, implies, substitute, variable
from verify.kernel.rules import Theorem
from verify.kernel.translation import Bound, deny
from verify.kernel.world import World
from verify.outlines.context import Context, folded, part_of, parts_of
from verify.outlines.declarations import Declared, Defining, Reader
from verify.outlines.instances import parts_of_an_instance
from verify.outlines.journal import Journal, OutlineError
from verify.outlines.lemmas import NotShown
from verify.outlines.prover import Prover, Reasons
from verify.outlines.suggesting import suggestion

# What the goal asks before its next `any`.
_BEFORE = {"take": "what the goal asks before it", "instance": "that its sizes are in the claim's scope"}
_IN_THE_SETTING = (
    "that the values have the sign, the scaling and the class of the claim's setting, and meet its conditions"
)
Closer = Callable[[Theorem], Theorem]


class Block:
    """In the head of a lemma there is no goal yet, and what is fixed and supposed becomes part of the lemma."""

    def __init__(self, prover: Prover, journal: Journal, context: Context, goal: Expr | None) -> None:
        self.prover, self.journal, self.context, self._goal = prover, journal, context, goal
        self.closers: list[Closer] = []
        self.reader = Reader()
        # What the last line showed, which the block's end may use even if it has a label.
        self.last: list[Theorem] = []
        self.done: Theorem | None = None
        # The step that last took something for what is to exist. If the rest of the goal is false, the fault is there.
        self.taken_at: int | None = None

    @property
    def goal(self) -> Expr:
        if self._goal is None:
            raise InputError("before its `show`, a lemma has no goal")
        return self._goal

    def run(self, lines: Sequence[Line]) -> None:
        for line in lines:
            try:
                self._step(line)
            except OutlineError as slip:
                if self.journal.slips is None or line.keyword not in ("have", "assume"):
                    raise
                # Only a proofreading goes on. Later lines need no more of this one than its label.
                self.journal.slips.found.append(slip)
                self.know(unproved(TRUE), line.label)
                self.context = replace(self.context, lines={**self.context.lines, line.label: line})

    def _step(self, line: Line) -> None:
        self.reader = reader = Reader()
        with self.journal.step(line, reader):
            if self.done is not None:
                raise InputError("the block has ended with the line before")
            if line.keyword in ("lemma", "show"):
                raise InputError(f"`{line.keyword}` cannot stand here; write `have`")
            self.last = []
            before = self.context
            getattr(self, f"_{line.keyword}")(line)
            self.journal.note_state(line, before, left=None if self.done else self._goal, context_after=self.context)

    def close(self, theorem: Theorem) -> Theorem:
        for closer in reversed(self.closers):
            theorem = closer(theorem)
        return theorem

    def justify(
        self, goal: Expr, line: Line, context: Context | None = None, given: Sequence[Theorem] = (), what: str = ""
    ) -> Theorem:
        """By the line's block and citations. If they fail, the journal says so, and the goal rests on a falsehood.

        `what` says what the goal is, if the line does not.
        """
        context = context or self.context
        self.journal.note_state(line, context, goal=goal)
        if mirrored := [citation for citation in line.by if citation.name == "symmetry"]:
            return self._by_symmetry(goal, line, context, mirrored[0])
        inner = Block(self.prover, self.journal, context, goal)
        inner.run(line.block)
        if inner.done is not None:
            return inner.close(inner.done)
        if inner.taken_at is not None:
            what = "what is left to show of what it takes"
        with self.journal.blaming(inner.taken_at):
            what = what or ("from the steps under it" if line.block else "")
            return inner.close(inner._conclude(inner.goal, line, [*given, *inner.last], what))

    def _conclude(self, goal: Expr, line: Line, given: Sequence[Theorem] = (), what: str = "") -> Theorem:
        finder, found = self.prover.finder, len(self.prover.finder.found)
        finder.start_step(line.number, partial(self.journal.is_plainly_false, self.context, goal))
        reasons = Reasons(line.by, tuple(given), line.only)
        try:
            for citation in line.by:
                self.prover.require_known(self.context, citation)
            theorem = self.prover.establish(self.context, goal, reasons)
        except NotShown as failure:
            self.journal.fail(self.context, goal, str(failure) or what, failure.state)
            return unproved(goal)
        proofs = [each for _, each in finder.found[found:]]
        self.journal.passed(self.context, goal, [words for each in proofs for words in each.words])
        if proofs and self.journal.suggests:
            offered = [citation for each in proofs for citation in each.citations]
            if best := suggestion(self.prover.shelf.unrecorded(), finder.steps, self.context, goal, reasons, offered):
                self.journal.suggest(*best)
        return theorem

    def _by_symmetry(self, goal: Expr, line: Line, context: Context, citation: Citation) -> Theorem:
        """An earlier step's proof is run again, with pairs of names exchanged."""
        label, *words = split(citation.arguments, ",")
        if label not in context.lines or len(words) % 2 or len(set(words)) < len(words) or line.block:
            raise InputError("write symmetry(LABEL, x, y, …), with an earlier `have` and pairs of names, and no block")
        names, labelled = context.names, dict(context.labelled)
        for one, other in (*zip(words[::2], words[1::2], strict=True), *zip(words[1::2], words[::2], strict=True)):
            if {one, other} <= context.names.kinds.keys():
                names = names.declaring(one, context.names.kinds[other], context.names.names[other])
            elif not {one, other} <= context.labelled.keys():
                raise InputError(f"{one} and {other} are not two names, or two labels")
            if {one, other} <= context.labelled.keys():
                labelled[one] = context.labelled[other]
        earlier, quiet = context.lines[label], self.journal.quiet()
        lines = {name: step for name, step in context.lines.items() if step.number < earlier.number}
        mirror = Block(self.prover, quiet, replace(context, names=names, labelled=labelled, lines=lines), goal)
        also = tuple(other for other in line.by if other is not citation)
        theorem = mirror.justify(goal, replace(earlier, by=(*earlier.by, *also)))
        if quiet.has_gaps:
            self.journal.fail(context, goal, f"the proof of {label} does not carry over")
        return theorem

    def know(self, fact: Theorem, label: str = "") -> None:
        self.context = self.context.knowing(fact, label)
        self.last.append(fact)

    def _hypothesis(self, condition: Expr) -> Theorem:
        self.context = self.context.supposing(condition)
        return rules.assume(condition)

    def _know_parts(self, fact: Theorem, parts: list[tuple[str, Expr]]) -> None:
        for label, part in parts:
            self.know(part_of(fact, part), label)

    def _name(self, declared: Declared | Defining, fact: Theorem | None = None) -> None:
        """`fact` says that it lies in its domain."""
        name, kind, bound = declared[:3]
        self.context = replace(self.context, names=self.context.names.declaring(name, kind, bound.meaning))
        if fact is not None:
            self.context = self.context.about(bound.variable, part_of(fact, bound.guard))

    def _introduce(self, existence: Theorem, name: Expr) -> Theorem:
        self.closers.append(partial(rules.obtain, existence, name))
        self.context = self.context.with_variable(name)
        return self._hypothesis(body_at(existence.conclusion, name))

    def _have(self, line: Line) -> None:
        formula = self.context.names.expr(self.reader.node(self.context.names, line.text, "condition"))
        self.know(self.justify(formula, line), line.label)
        self.context = replace(self.context, lines={**self.context.lines, line.label: line})

    def _assume(self, line: Line) -> None:
        formula = self.context.names.expr(self.reader.node(self.context.names, line.text, "condition"))
        self.journal.assume(self.context, formula)
        self.context = self.context.supposing(formula)
        self.know(unproved(formula), line.label)

    def _contradiction(self, line: Line) -> None:
        self.done = part_of(self.justify(FALSE, line, what="that what is supposed here is impossible"), self.goal)

    def _qed(self, line: Line) -> None:
        self.done = self.justify(self.goal, line)

    def _fix(self, line: Line) -> None:
        text, conditions = split_off(line.text, "with")
        declarations, names = self.reader.declarations(self.context.names, text)
        parts = self.reader.conditions(names, conditions)
        for declared in declarations:
            name, guard = declared.bound.variable, declared.bound.guard
            if self._goal is None:
                self.closers += [partial(rules.generalise, name), partial(rules.discharge, guard)]
                self.context = self.context.with_variable(name)
                self._name(declared, self._hypothesis(guard))
            else:
                self._take_arbitrary(name)
                self._name(declared, self._conclude(guard, line, what="that the goal speaks only of such"))
        if self._goal is None:
            self._suppose_outright(parts)
        elif parts:
            self._know_parts(self._conclude(both(*(part for _, part in parts)), line), parts)

    def _take_arbitrary(self, name: Expr) -> None:
        while self.goal.op == "use":
            self._unfold_goal()
        if self.goal.op != "all" or self.goal.args[0].sort != name.sort:
            raise InputError(f"what is to be shown here is not about all such {name.value}")
        self.closers.append(partial(rules.generalise, name))
        self.context, self._goal = self.context.with_variable(name), body_at(self.goal, name)
        if self.goal.op == "=>":
            self._take_premise()

    def _take_premise(self, label: str = "") -> None:
        premise, self._goal = self.goal.args
        self.closers.append(partial(rules.discharge, premise))
        self.context = self.context.supposing(premise).knowing(rules.assume(premise), label)

    def _suppose_outright(self, parts: list[tuple[str, Expr]]) -> None:
        for label, part in parts:
            self.closers.append(partial(rules.discharge, part))
            self.know(self._hypothesis(part), label)

    def _suppose(self, line: Line) -> None:
        parts = self.reader.conditions(self.context.names, line.text)
        if self._goal is None:
            if line.by or line.block:
                raise InputError("what a lemma supposes needs no proof")
            self._suppose_outright(parts)
            return
        supposed = both(*(part for _, part in parts))
        self._know_parts(self._set_aside([("", deny(supposed))], supposed, line), parts)

    def _case(self, line: Line) -> None:
        parts = self.reader.conditions(self.context.names, line.text)
        self.know(self._set_aside(parts, deny(both(*(part for _, part in parts))), line))

    def _set_aside(self, case: list[tuple[str, Expr]], otherwise: Expr, line: Line) -> Theorem:
        """Show the goal in one case now. The rest of the block has the other."""
        goal, condition = self.goal, both(*(part for _, part in case))
        context, fact = self.context.supposing(condition), rules.assume(condition)
        for label, part in case:
            context = context.knowing(part_of(fact, part), label)
        what = "the goal, in this case" if line.keyword == "case" else "the goal, where this does not hold"
        first = rules.discharge(condition, self.justify(goal, line, context, [] if line.block else [fact], what))
        self.closers.append(lambda rest: self.prover.by_logic([first, rules.discharge(otherwise, rest)], goal))
        return self._hypothesis(otherwise)

    def _obtain(self, line: Line) -> None:
        text, conditions = split_off(line.text, "with")
        declarations, names = self.reader.declarations(self.context.names, text)
        if any(declared.argument and _is_said_of_each(declared, text, conditions) for declared in declarations):
            self._obtain_function(line, declarations, conditions)
            return
        parts = self.reader.conditions(names, conditions)
        existence = both(*(part for _, part in parts))
        for declared in reversed(declarations):
            existence = bind("any", declared.bound.variable, both(declared.bound.guard, existence))
        fact = self.justify(existence, line)
        for declared in declarations:
            fact = self._introduce(parts_of(fact)[-1], declared.bound.variable)
            self._name(declared, fact)
        self._know_parts(fact, parts)

    def _obtain_function(self, line: Line, declarations: list[Declared], conditions: str) -> None:
        (declared, *others), names = declarations, self.context.names
        f, argument, result = declared.bound.variable, declared.argument, declared.result
        if others or argument is None or result is None or f.sort.arity != 1:
            raise InputError("a function of one argument is obtained by itself")
        x, y = argument.variable, result.variable
        inside = names.declaring(declared.name, declared.kind, f).declaring(x.value, NUMBER, x)
        parts = self.reader.conditions(inside, conditions)
        stated = both(*(part for _, part in parts))
        wanted = substitute(stated, {f: Lambda((variable("x", logic.INT),), y)})
        if substitute(wanted, {y: logic.apply(f, x)}).key != stated.key:
            raise InputError(f"the condition may use {declared.name} only as {declared.name}({x.value})")
        each = bind("all", x, implies(argument.guard, bind("any", y, both(result.guard, wanted))))
        fact = self._introduce(rules.choose_function(self.justify(each, line)), f)

        def for_each(part: Expr) -> Theorem:
            at_x = rules.specialise(fact, x)
            if argument.guard.key != TRUE.key:
                at_x = rules.detach(at_x, rules.assume(argument.guard))
            return rules.generalise(x, rules.discharge(argument.guard, part_of(at_x, part)))

        self._name(declared)
        if result.guard.key != TRUE.key:
            self.context = self.context.about(f, for_each(substitute(result.guard, {y: logic.apply(f, x)})))
        for label, part in parts:
            self.know(for_each(part), label)

    def _choose(self, line: Line) -> None:
        pieces = split(line.text, r"\bm(?:ax|in)imi[sz]ing\b")
        if len(pieces) != 2:
            raise InputError("write choose x in … with … maximising …, or minimising")
        text, conditions = split_off(pieces[0], "with")
        (declared, *others), names = self.reader.declarations(self.context.names, text)
        parts = self.reader.conditions(names, conditions)
        score = names.expr(self.reader.node(names, pieces[1], "number"))
        score = score if line.text[len(pieces[0]) :].lstrip().startswith("max") else logic.minus(score)
        x, condition = declared.bound.variable, both(declared.bound.guard, *(part for _, part in parts))
        if others or logic.finite_range(x, condition) is None:
            raise InputError("one thing is chosen, among finitely many: from a set, subsets, orders or allocations")
        bounds, attained = parts_of(rules.extremal(bind("max", x, score, condition)))
        chosen = self._introduce(rules.detach(attained, self.justify(bind("any", x, condition), line)), x)
        self._name(declared, chosen)
        self._know_parts(chosen, parts)
        rival = variable(x.value, x.sort)
        allowed, rivals_score = substitute(condition, {x: rival}), substitute(score, {x: rival})
        bounded = rules.detach(rules.specialise(bounds, rival), rules.assume(allowed))
        no_better = self.prover.by_logic([bounded, parts_of(chosen)[-1]], logic.at_most(rivals_score, score))
        self.know(rules.generalise(rival, rules.discharge(allowed, no_better)), line.label)

    def _let(self, line: Line) -> None:
        name, parameters, text = self.reader.equation(self.context.names, line.text)
        if not parameters and (table := self.reader.table(self.context.names, name, text)):
            definition = self.define(table.bound.variable, table.value)
            self.context = self.context.about(table.bound.variable, definition)
            self._name(table)
            self._name(table, self.justify(table.bound.guard, line, what="that this is one"))
        elif line.by or line.block:
            raise InputError("an abbreviation needs no proof")
        else:
            self.context = replace(
                self.context, names=self.reader.abbreviation(self.context.names, name, parameters, text)
            )

    def _define(self, line: Line) -> None:
        name, parameters, text = self.reader.equation(self.context.names, line.text)
        require_free(name)
        defining = self.reader.definition(self.context.names, name, parameters, text)
        definition = self.define(defining.bound.variable, defining.value)
        self._name(defining, self._conclude(defining.bound.guard, line, [definition]))
        self.know(definition, name)

    def define(self, name: Expr, value: Value) -> Theorem:
        """A new name for a term or a function. Something is that, namely itself."""
        if isinstance(value, Lambda) and name.sort == logic.VALUATION:
            (agent, members), x = value.parameters, variable("g", logic.INT)
            worth = bind("worth", x, logic.apply(members, x), name, agent)
            meaning = logic.for_all(value.parameters, logic.equal(worth, value.body))
        elif isinstance(value, Lambda):
            meaning = logic.for_all(value.parameters, logic.equal(logic.apply(name, *value.parameters), value.body))
        else:
            meaning = logic.equal(name, value)
        existence = bind("any", name, meaning)
        itself = self.prover.by_logic([], body_at(existence, value))
        outside, fact = self.context, self._introduce(rules.exhibit(existence, value, itself), name)
        self.context = replace(
            self.context, hypotheses=outside.hypotheses, definitions={**outside.definitions, name: value}
        )
        return fact

    def _induct(self, line: Line) -> None:
        text, start = split_off(line.text, "from")
        if not (match := re.fullmatch(rf"on\s+({NAME})", text)):
            raise InputError("write induct on k, or induct on k from 0")
        require_free(match[1])
        if self.goal.op != "all" or self.goal.args[0].sort != logic.INT:
            raise InputError("what is to be shown here is not about all whole numbers of some range")
        counter, body = self.goal.args
        if start:
            first = self.context.names.value(self.reader.node(self.context.names, start), logic.INT)
        elif body.op == "=>" and (ends := logic.finite_range(counter, body.args[0])):
            first = ends[0]
        else:
            raise InputError(f"say where it starts, as in induct on {match[1]} from 0")
        principle = rules.specialise(rules.specialise(rules.AXIOMS["induction"], Lambda((counter,), body)), first)
        principle = rules.detach(
            principle, self._conclude(principle.conclusion.args[0], line, what="the goal below the start")
        )
        self.closers += [partial(part_of, part=self.goal), partial(rules.detach, principle)]
        self._goal, name = principle.conclusion.args[0], variable(match[1], logic.INT)
        self._take_arbitrary(name)
        self._name(Declared(match[1], NUMBER, Bound(name, name, TRUE)))
        self._take_premise("hypothesis")
        if self.goal.op == "=>":
            self._take_premise()

    def _take(self, line: Line) -> None:
        for node in self.context.names.arguments(line.text):
            self.exhibit(self.context.names.value(node, self.existence(line).args[0].sort))
            self._drop_what_is_known()

    def _drop_what_is_known(self) -> None:
        """Such as that what was taken lies in its domain, so that the next line can open the rest of the goal."""
        *before, _ = logic.conjuncts(self.goal) or [TRUE]
        if before and (fact := rules.restate(self.context.at_hand, both(*before))):
            self.settle(both(*before), fact)

    def _open_alternatives(self) -> None:
        """Of a goal such as "P, or some x has Q", go on with the last part of that form, given that the others fail."""
        while self.goal.op == "use":
            self._unfold_goal()
        goal = self.goal
        if goal.op == "or" and (existences := [part for part in goal.args if part.op == "any"]):
            otherwise = logic.negation(logic.either(*(part for part in goal.args if part is not existences[-1])))
            self.closers.append(lambda rest: self.prover.by_logic([rules.discharge(otherwise, rest)], goal))
            self._goal = existences[-1]
            self.know(self._hypothesis(otherwise))

    def _unfold_goal(self) -> None:
        self.closers.append(partial(folded, self.goal))
        self._goal = self.goal.value.at(*self.goal.args)

    def existence(self, line: Line) -> Expr:
        """The goal, once the conditions before its `any` are shown."""
        if line.keyword == "take":
            self._open_alternatives()
        *before, last = logic.conjuncts(self.goal) or [TRUE]
        if last.op != "any":
            raise InputError("what is to be shown here is not that something exists")
        if before:
            self.settle(both(*before), self._conclude(both(*before), line, what=_BEFORE.get(line.keyword, "")))
        return last

    def settle(self, part: Expr, fact: Theorem) -> None:
        """Take what is shown out of the goal."""
        goal, shown = self.goal, {each.key for each in logic.conjuncts(part)}
        self.closers.append(lambda rest: self.prover.by_logic([fact, rest], goal))
        self._goal = both(*(each for each in logic.conjuncts(goal) if each.key not in shown))
        self.context = self.context.knowing(fact)

    def exhibit(self, value: Value) -> None:
        self.closers.append(partial(rules.exhibit, self.goal, value))
        self._goal, self.taken_at = body_at(self.goal, value), self.journal.position

    def _instance(self, line: Line) -> None:
        plain = replace(line, by=(), block=[])
        given = parts_of_an_instance(self.reader, lambda: self.context.names, line.text)
        for size in ("n", "m"):
            world = self.context.names.world
            is_open = self.existence(plain).args[0].value == size
            if is_open and size not in given:
                raise InputError(f"say what {size} is")
            value = given[size]() if size in given else getattr(world, size)
            if is_open:
                self.exhibit(value)
                self._enter(replace(world, **{size: value}))
            elif value.key != getattr(world, size).key:
                raise InputError(f"{size} is fixed here, and the instance has another")
        for name in ("w", "v") if self.context.names.world.w else ("v",):
            if self.existence(plain).args[0].sort != getattr(self.context.names.world, name).sort:
                raise InputError("what is to be shown here is not that some instance exists")
            function = variable(name, self.goal.args[0].sort)
            definition = self.define(function, given[name]())
            self.exhibit(function)
            self._enter(replace(self.context.names.world, **{name: function}))
            self.context = self.context.about(function, definition)
        is_instance = logic.conjuncts(self.goal)[0]
        # What a shape asks of the values is written out without being cited.
        line = replace(
            line, by=(*line.by, *(Citation(each.name) for each in demands_on_bundles(self.context.names.setting)))
        )
        fact = folded(is_instance, self.justify(is_instance.value.at(*is_instance.args), line, what=_IN_THE_SETTING))
        self.settle(is_instance, fact)
        self.context = self.context.in_the_setting(fact).about(function, fact)

    def _enter(self, world: World) -> None:
        names = self.context.names
        changed = {sort for sort, old, new in zip((AGENT, ITEM), names.world, world, strict=False) if old is not new}
        self.context = replace(
            self.context, names=replace(names, world=world, kinds=in_another_instance(names.kinds, changed))
        )


def _is_said_of_each(function: Declared, declaration: str, conditions: str) -> bool:
    """Whether `obtain f(x) …` says something of f(x) for each x, and not of the function as a whole, as of prices."""
    assert function.argument is not None
    x = re.escape(function.argument.variable.value)
    return bool(split_off(declaration, "for")[1]) or not re.search(rf"\bfor\s+{x}\s+in\b|\banyprice\b", conditions)


def unproved(formula: Expr) -> Theorem:
    """True given a falsehood, which stays a hypothesis of all that is built on it."""
    return part_of(rules.assume(FALSE), formula)
