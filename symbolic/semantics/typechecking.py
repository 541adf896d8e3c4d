"""The type checker: it says what each name and call of a parsed tree is, and refuses a part of the wrong kind."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from fair.errors import InputError, unknown_name
from fair.notions import NOTIONS
from symbolic.algebra.terms import Quantity, Term
from symbolic.semantics import measures, vocabulary
from symbolic.semantics.analysis import is_whole
from symbolic.semantics.lowering import notion_of
from symbolic.semantics.vocabulary import CONSTANTS, ON_NUMBERS, USAGE, Language, Names
from symbolic.syntax import nodes
from symbolic.syntax.nodes import AGENT, ALLOCATION, ANY, ITEM, Arithmetic, Call, Defined, For, Kind, Name, Node
from symbolic.syntax.precedence import MAX_DEPTH, not_a_formula, too_deep
from symbolic.syntax.writing import text_of

# A chain of comparisons has its middle twice, so a short text can be a vast tree.
_MAX_NODES = 200_000
_CALLED = {"sets": "a family of sets", "allocations": "a family of allocations", "allocation": "an allocation"}
_HINTS = {("set", "condition"): "; write len(…) > 0", ("set", "number"): "; its value is v(i, …)"}
# The functions whose node takes the arguments as they come, with the shapes that each may have.
_PLAIN_CALLS: Mapping[str, tuple[Callable[..., Node], tuple[str, ...]]] = {
    "v": (nodes.Worth, ("number", "set number")),
    "gain": (nodes.Gain, ("number", "set number")),
    "w": (nodes.Entitlement, ("number",)),
    "len": (nodes.Count, ("set",)),
    "subsets": (nodes.Subsets, ("set",)),
    "anyprice": (nodes.AnyPrice, ("number", "set", "set", "number")),
    "sup": (nodes.Supremum, ("number",)),
    "owner": (nodes.Owner, ("allocation", "number")),
    "orders": (nodes.Orders, ("set",)),
}


def _called(shape: str) -> str:
    return _CALLED.get(shape, f"a {shape}")


def _fitting(node: Node, *shapes: str) -> Node:
    if shapes and (shape := node.kind.shape) not in shapes:
        wanted, hint = " or ".join(map(_called, shapes)), _HINTS.get((shape, shapes[0]), "")
        raise InputError(f"{text_of(node)} is {_called(shape)}, where {wanted} belongs{hint}").at(node.span)
    return node


def member_kind(domain: Node, in_algorithm: bool = False) -> Kind:
    if domain.kind.shape not in ("set", "sets", "allocations", "orders"):
        found = f"{text_of(domain)} is {_called(domain.kind.shape)}, which `for` cannot go through"
        raise InputError(f"{found}; expected a domain such as N, subsets(M) or allocations()").at(domain.span)
    member = domain.kind._replace(sort=domain.kind.sort.replace(ANY, "")).member
    return member._replace(is_whole=in_algorithm and member.shape == "number" and not member.sort)


def _whole(node: Node) -> Node:
    if not is_whole(node):
        raise InputError(f"{text_of(node)} may not be a whole number; write floor(…)").at(node.span)
    return node


def _in_an_algorithm(node: Node) -> Node:
    """There a formula is also evaluated and grounded, so it must say on which whole numbers each part has a value."""
    match node:
        case Arithmetic("%") | nodes.Range():
            return node.mapped(_whole)
        case nodes.Apply(function, arguments) if len(arguments) != len(function.kind.over):
            raise InputError(f"{function.name} takes {len(function.kind.over)} arguments, not {len(arguments)}")
        case nodes.Apply(function, arguments):
            return replace(node, arguments=tuple(_whole(_fitting(each, "number")) for each in arguments))
        case nodes.Owner(allocation, item) if (allocation.kind.sort, allocation.kind.holder) == (ITEM, AGENT):
            return replace(node, item=_whole(item))
        case nodes.Owner(allocation):
            raise InputError(f"{text_of(allocation)} is not an allocation of items to agents")
        case nodes.Orders(members) if not isinstance(members, nodes.Universe):
            raise InputError("write orders(N) or orders(M)")
    return node


def in_another_instance(kinds: Mapping[str, Kind], changed: set[str]) -> dict[str, Kind]:
    """What was an item or an agent is a mere number there, which need not lie in the new M or N."""

    def carried(kind: Kind) -> Kind:
        sort, holder = ("" if each in changed else each for each in (kind.sort, kind.holder))
        return kind if not changed & {kind.sort, kind.holder} else Kind(kind.shape, sort, holder)

    return {name: carried(kind) for name, kind in kinds.items()}


@dataclass(frozen=True)
class TypeChecker:
    """A name is first a variable, then one of the file's numbers or allocations, and last a word of the language."""

    language: Language
    variables: Mapping[str, Kind] = field(default_factory=dict)
    numbers: Names = ("n", "m")
    abbreviations: Mapping[str, Term] = field(default_factory=dict)
    # An outline has ranges and unbounded domains, and its `for` may hide a name, as a paper's sums do.
    in_outline: bool = False
    # An algorithm has the same, but for the unbounded domains.
    in_algorithm: bool = False
    # The nodes that are being checked, each inside the one before.
    _open: list[Node] = field(default_factory=list)

    @property
    def _in_steps(self) -> bool:
        return self.in_outline or self.in_algorithm

    def formula(self, parsed: Node, *shapes: str) -> Node:
        """`shapes` are those that belong here; any, if none is given."""
        return _of_modest_size(self._checked(parsed, *shapes))

    def generator(self, parsed: Node, *shapes: str) -> For:
        """Its loops, with no binder around them."""
        if not isinstance(parsed, nodes.Generator):
            raise InputError("expected … for x in …").at(parsed.span)
        _of_modest_size(loop := self._loops(parsed.loop, *shapes or ("number", "condition")))
        return loop

    def _checked(self, parsed: Node, *shapes: str) -> Node:
        self._open.append(parsed)
        try:
            if len(self._open) > MAX_DEPTH:
                raise too_deep()
            typed = _in_an_algorithm(self._typed(parsed)) if self.in_algorithm else self._typed(parsed)
            return _fitting(typed if typed.span == parsed.span else replace(typed, span=parsed.span), *shapes)
        except InputError as error:
            raise error.at(parsed.span) from None
        finally:
            self._open.pop()

    def _typed(self, node: Node) -> Node:
        match node:
            case nodes.Number() | nodes.Truth():
                return node
            case Name(word):
                return self._name(word)
            case Call():
                return self._call(node)
            case Arithmetic("+", (operand,)):
                return self._checked(operand, "number")
            case Arithmetic(_, (_,)):
                return node.mapped(lambda operand: self._checked(operand, "number"))
            case Arithmetic() | nodes.SetOperation():
                return self._operations(node)
            case nodes.Chain(links):
                return nodes.Chain(self._comparisons(links))
            case nodes.Compare() | nodes.In() | nodes.NotIn():
                return self._comparisons([node])[0]
            case nodes.Not() | nodes.And() | nodes.Or():
                return node.mapped(lambda part: self._checked(part, "condition"))
            case nodes.If(test, chosen, other):
                chosen = self._checked(chosen, "number", "condition", "set")
                other = self._checked(other, chosen.kind.shape)
                return nodes.If(self._checked(test, "condition"), chosen, other)
            case nodes.Range() if not self._in_steps:
                raise InputError("a range such as 1..k stands only in an outline or an algorithm")
            case nodes.Listed() | nodes.Range():
                return node.mapped(lambda member: self._checked(member, "number"))
            case nodes.Collected(loop):
                return nodes.Collected(self._loops(loop, "number"))
            case nodes.Bundle(allocation, holder):
                return nodes.Bundle(self._allocation(allocation), self._checked(holder, "number"))
            case nodes.Generator():
                raise not_a_formula("`for` stands inside all, any, sum, prod, min, max or {…}")
        raise nodes.unhandled(node)

    def _name(self, word: str) -> Node:
        if word in self.variables:
            return nodes.Variable(word, self.variables[word])
        if word in self.abbreviations or word in (self.numbers or ()):
            return _number_named(word)
        if word.lower() in ("opt", "inf"):
            return measures.OPTIMUM if word.lower() == "opt" else nodes.Infinity()
        if word in self.language.allocations and self.numbers is not None:
            return nodes.Variable(word, ALLOCATION)
        if word.lower() == "log":
            raise InputError("say which logarithm: log2 or ln")
        if word in vocabulary.RESERVED:
            raise InputError(f"{word} needs its arguments in brackets")
        if self.numbers is None:
            return _number_named(word)
        if word in CONSTANTS:
            return {"N": nodes.AGENTS, "M": nodes.ITEMS}.get(word) or nodes.Flag(word)
        if word.lower() in ("true", "false") and self.in_algorithm:
            return nodes.Truth(word.lower() == "true")
        if word in vocabulary.UNBOUNDED and self.in_outline:
            return nodes.Unbounded(word)
        known = [*self.variables, *self.numbers, *self.abbreviations, *CONSTANTS, "opt"]
        near_a_function = [*ON_NUMBERS, *vocabulary.ON_THE_INSTANCE] if len(word) > 3 else []
        raise unknown_name("name", word, [*known, *near_a_function], cased=True)

    def _allocation(self, parsed: Node, among_agents: bool = False) -> Node:
        """Here a name is an allocation's, even if a number has it too."""
        allocation: Node
        if isinstance(parsed, Name) and parsed.word not in self.variables:
            if parsed.word not in self.language.allocations and self.numbers is not None:
                named = (name for name, kind in self.variables.items() if kind.shape == "allocation")
                raise unknown_name("allocation", parsed.word, [*named, *self.language.allocations]).at(parsed.span)
            allocation = nodes.Variable(parsed.word, ALLOCATION, span=parsed.span)
        else:
            allocation = self._checked(parsed, "allocation")
        if among_agents and (allocation.kind.sort, allocation.kind.holder) != (ITEM, AGENT):
            raise InputError(f"{text_of(allocation)} is not an allocation of items to agents").at(parsed.span)
        return allocation

    def _operations(self, last: Node) -> Node:
        """a + b - c is nested to the left. It is taken in a loop, since it is no deeper than a + b."""
        links: list[Arithmetic | nodes.SetOperation] = []
        while isinstance(last, Arithmetic | nodes.SetOperation) and len(last.children) == 2:
            links.append(last)
            last = last.children[0]
        left = self._checked(last)
        for link in reversed(links):
            operator, right = link.operator, link.children[1]
            if left.kind.shape == "condition" and operator in ("&", "|"):
                raise InputError("& and | join notions; join conditions with `and` and `or`").at(link.span)
            if operator in ("&", "|") or (operator == "-" and left.kind.shape == "set"):
                left = nodes.SetOperation(operator, _fitting(left, "set"), self._checked(right, "set"), span=link.span)
            elif operator == "%" and not self._in_steps:
                raise InputError("unexpected '%'; a remainder stands only in an outline or an algorithm").at(link.span)
            else:
                left = _arithmetic(link, _fitting(left, "number"), self._checked(right, "number"))
                left = _in_an_algorithm(left) if self.in_algorithm else left
        return left

    def _comparisons(self, links: Sequence[Node]) -> tuple[Node, ...]:
        """The side between two of them is checked once."""
        relations = [link.operand if isinstance(link, nodes.NotIn) else link for link in links]
        sides = [self._checked(side) for side in (relations[0].children[0], *(r.children[1] for r in relations))]
        typed: list[Node] = []
        for link, left, right in zip(links, sides, sides[1:], strict=False):
            if isinstance(link, nodes.Compare):
                _require_comparable(link.relation, left, right)
                typed.append(replace(measures.compare(link.relation, left, right), span=link.span))
            else:
                member = nodes.In(_fitting(left, "number"), _fitting(right, "set"), span=link.span)
                typed.append(nodes.NotIn(member, span=link.span) if isinstance(link, nodes.NotIn) else member)
        return tuple(typed)

    def _loops(self, loop: For, *shapes: str) -> For:
        """`shapes` are those of the body."""
        name, domain = loop.name, self._checked(loop.domain)
        try:
            if self._in_steps:
                vocabulary.require_free(name)
            elif name in (*self.variables, *self.language.allocations) or not vocabulary.may_be_bound(name):
                raise InputError(f"`for {name}` binds a name that has a meaning already")
        except InputError as error:
            raise error.at(loop.span) from None
        member = member_kind(domain, self.in_algorithm)
        inside = replace(self, variables={**self.variables, name: member}, _open=[*self._open, loop])
        keep = inside._checked(loop.keep, "condition")
        inner = (
            inside._loops(loop.inner, *shapes) if isinstance(loop.inner, For) else inside._checked(loop.inner, *shapes)
        )
        return For(name, domain, keep, inner, span=loop.span)

    def _call(self, call: Call) -> Node:
        if (kind := self.variables.get(call.word)) and kind.shape == "function":
            return self._application(nodes.Variable(call.word, kind), call.arguments)
        name = call.word.lower()
        match name, call.arguments:
            case "min" | "max", [nodes.Generator(loop)]:
                loop, default = self._loops(loop, "number"), call.default and self._checked(call.default, "number")
                return nodes.Extreme("least" if name == "min" else "greatest", loop, default)
            case _ if call.default:
                raise InputError("only min and max over a `for` take default=")
            case "all" | "any", [nodes.Generator(loop)]:
                return nodes.Quantifier(name, self._loops(loop, "condition"))
            case "sum" | "prod", [nodes.Generator(loop)]:
                return nodes.Total(name, self._loops(loop, "number"))
            case _, [_, *more] if name in ("min", "max") or (ON_NUMBERS.get(name) == "x" and not more):
                return Arithmetic(name, tuple(self._checked(operand, "number") for operand in call.arguments))
            case ("best" | "worst" | "exists" | "price" | "strong_price", [_]) | ("implies", [_, _]):
                return self._measure(name, call.arguments)
            case "count", [_]:
                return self._measure(name, call.arguments)
            case "mms" | "aps", [agent] if call.word == name:
                return measures.share(name, self._checked(agent, "number"))
            case "allocation" | "order", _ if self.in_outline:
                raise InputError(f"write let X = {name}({USAGE[name]})")
            case "anyprice", [*given, factor] if len(given) == len(_PLAIN_CALLS[name][1]):
                plain = self._call(replace(call, arguments=tuple(given)))
                assert isinstance(plain, nodes.AnyPrice)
                return replace(plain, factor=self._checked(factor, "number"))
            case _, given if name in _PLAIN_CALLS and len(given) == len(_PLAIN_CALLS[name][1]):
                make, shapes = _PLAIN_CALLS[name]
                if self._in_steps or name not in vocabulary.IN_OUTLINES:
                    return make(*(self._checked(each, *s.split()) for each, s in zip(given, shapes, strict=True)))
        return self._about_allocations(name, call.arguments)

    def _about_allocations(self, name: str, arguments: Sequence[Node]) -> Node:
        def allocation(parsed: Node) -> Node:
            return self._allocation(parsed, among_agents=True)

        match name, arguments:
            case "welfare", [given]:
                return nodes.Welfare(allocation(given))
            case "pool", [given]:
                return nodes.Pool(allocation(given))
            case ("utility", [given, judge]) | ("value", [judge, given, _]):
                bundle = nodes.Bundle(allocation(given), self._checked(arguments[-1], "number"))
                return (nodes.Utility if name == "utility" else nodes.BundleValue)(
                    self._checked(judge, "number"), bundle
                )
            case "satisfies", [given, notion]:
                return self.satisfies(allocation(given), notion)
            case "satisfies", [given, notion, agent]:
                return self.satisfies(allocation(given), notion, self._checked(agent, "number"))
            case "beats", [rival, held, notion]:
                return self._beats(allocation(rival), allocation(held), notion)
            case "allocations" | "partitions", []:
                return nodes.Allocations(partitions=name == "partitions")
            case "allocations", [items, holders]:
                match self._checked(items, "set"), self._checked(holders, "set"):
                    case nodes.Universe("item"), nodes.Universe("agent"):
                        return nodes.Allocations()
                    case shared, among:
                        return nodes.Splits(shared, among)
            case "some_instance", [condition] if self.in_outline:
                elsewhere = replace(self, variables=in_another_instance(self.variables, {ITEM}))
                return nodes.SomeInstance(elsewhere._checked(condition, "condition"))
        if name == "log":
            raise InputError("say which logarithm: log2 or ln")
        if name in ("mms", "aps"):
            raise InputError(f"for a notion, write satisfies(A, …); agent i's share is {name}(i)")
        if name in USAGE and (self.in_outline or name not in vocabulary.IN_OUTLINES):
            raise InputError(f"write {name}({USAGE[name]})")
        raise InputError(f"{name} is not a function here; for a notion, write satisfies(A, …)")

    def _application(self, function: nodes.Variable, given: Sequence[Node]) -> Node:
        arguments = tuple(self._checked(each, "number", "allocation", "set") for each in given)
        if any(each.kind.shape == "allocation" and each.kind != ALLOCATION for each in arguments):
            raise InputError(f"{function.name} takes only an allocation of all the items to all the agents")
        return nodes.Apply(function, arguments)

    def _measure(self, name: str, notions: Sequence[Node]) -> Node:
        conditions = [self.satisfies(measures.ANY_ALLOCATION, notion) for notion in notions]
        # `fair` measures it once for the instance, so no factor may depend on a variable.
        known = {word: term for word, term in self.abbreviations.items() if word not in self.variables}
        return measures.measure(Quantity(name, tuple(notion_of(each, known) for each in conditions)), conditions)

    def satisfies(self, allocation: Node, notion: Node, agent: Node | None = None) -> Node:
        """`notion` is as parsed: a name, a call, or those joined by & and |."""
        if isinstance(notion, nodes.SetOperation):
            if notion.operator == "|" and agent is not None:
                raise InputError("P | Q has no part for one agent; join two uses of satisfies with `or`").at(
                    notion.span
                )
            if len(self._open) >= MAX_DEPTH:
                raise InputError("too many notions are joined")
            inside = replace(self, _open=[*self._open, notion])
            sides = tuple(inside.satisfies(allocation, side, agent) for side in notion.children)
            return (nodes.AllNotions if notion.operator == "&" else nodes.AnyNotion)(sides, span=notion.span)
        defined, given = self._notion(notion)
        if agent is not None and not defined.per_agent:
            raise InputError(f"{defined.name} is about the whole allocation, and has no part for one agent")
        # A notion reads n and m off the instance.
        with_sizes = self if self.numbers is None else replace(self, numbers=(*self.numbers, "n", "m"))
        arguments = tuple(with_sizes._checked(argument, "number") for argument in given)
        if defined.built_in and any(isinstance(each, nodes.Number) and each.value <= 0 for each in arguments):
            raise InputError(f"the factor of {defined.name} must be positive").at(notion.span)
        return nodes.Satisfies(defined, allocation, agent, arguments, span=notion.span)

    def _beats(self, rival: Node, held: Node, notion: Node) -> Node:
        if isinstance(notion, nodes.SetOperation) and notion.operator == "&":
            return nodes.AllNotions(tuple(self._beats(rival, held, side) for side in notion.children))
        defined, _ = self._notion(notion)
        if not (defined.built_in and NOTIONS[defined.name].compares_rivals):
            raise InputError("beats compares two allocations by MNW, MEW, LEX or PO").at(notion.span)
        if defined.general:
            raise InputError(
                "beats is not supported in this setting: "
                "it is for additive goods or chores with equal entitlements, and all complete allocations"
            )
        return nodes.Beats(defined.name, rival, held)

    def _notion(self, parsed: Node) -> tuple[Defined, tuple[Node, ...]]:
        """The notion that a name or a call stands for, and its arguments as parsed."""
        try:
            match parsed:
                case Name(word) | Call(word, _, None):
                    defined = self.language.notions.named(word)
                    if len(parsed.children) <= len(defined.parameters):
                        return defined, parsed.children
                    if defined.built_in and not defined.parameters:
                        raise InputError(f"{defined.name} has no approximate form")
                    counts = len(defined.parameters), len(parsed.children)
                    raise InputError(f"{defined.name} has {counts[0]} parameters, not {counts[1]}")
                case Arithmetic("*", (Name(word), _)):
                    # An unknown name before a bracket was taken for a factor, and this says that it is unknown.
                    self.language.notions.named(word)
            raise InputError("expected a notion such as EF1, MMS(3/4) or EFX & PO")
        except InputError as error:
            raise error.at(parsed.span) from None


def _of_modest_size(tree: Node) -> Node:
    if any(islice(tree.walk(), _MAX_NODES, None)):
        raise InputError(f"written out, the formula has over {_MAX_NODES:,} parts").at(tree.span)
    return tree


def _number_named(word: str) -> Node:
    return nodes.Size(word) if word in ("n", "m") else nodes.Variable(word)


def _require_comparable(relation: str, left: Node, right: Node) -> None:
    _fitting(left, "number", "set", *(["allocation", "condition"] if relation in ("==", "!=") else []))
    if left.kind.shape == "set" and right.kind.shape == "number":
        _fitting(left, "number")
    _fitting(right, left.kind.shape)


def _arithmetic(link: Arithmetic | nodes.SetOperation, left: Node, right: Node) -> Node:
    """A fraction is one number, and a + b + c one sum."""
    operator = link.operator
    if operator == "/" and isinstance(right, nodes.Number):
        if not right.value:
            raise InputError("division by zero is undefined").at(link.span)
        if isinstance(left, nodes.Number):
            return nodes.Number(left.value / right.value, span=link.span)
    continues = operator in ("+", "*") and isinstance(left, Arithmetic) and left.operator == operator
    return Arithmetic(operator, (*(left.children if continues else [left]), right), span=link.span)
