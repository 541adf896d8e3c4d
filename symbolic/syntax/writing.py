"""Write a typed tree in any notation of `symbolic.algebra.display`. The plain text reads back."""

from __future__ import annotations

from symbolic.algebra.display import AND, ATOM, COMPARE, NOT, OR, POWER, PRODUCT, SUM, Writer
from symbolic.syntax import nodes
from symbolic.syntax.nodes import AGENT, ORDERINGS, Node
from symbolic.syntax.pseudocode import Algorithm, Ends, Outputs, Printed

CHOICE = OR - 1
# The text, and how tightly it binds.
Written = tuple[str, int]
# The nodes that are written as a call on their children.
_CALLED: dict[type[Node], str] = {
    nodes.Worth: "v", nodes.Utility: "v", nodes.BundleValue: "v", nodes.Gain: "gain", nodes.Entitlement: "w",
    nodes.Welfare: "welfare", nodes.AnyPrice: "anyprice", nodes.Pool: "pool", nodes.Subsets: "subsets",
    nodes.Splits: "allocations", nodes.Supremum: "sup", nodes.Orders: "orders", nodes.Owner: "owner",
    nodes.SomeInstance: "some_instance",
}  # fmt: skip


def text_of(node: Node) -> str:
    return write(node, Writer())


def text_of_line(line: Printed) -> str:
    """Of an algorithm, without its indentation."""
    words = (word.replace("←", "=") if isinstance(word, str) else text_of(word) for word in line.words)
    return " ".join(words).replace(" :", ":")


def listing_of(algorithm: Algorithm) -> list[str]:
    """It reads back, but for the numbers of its lines."""
    return ["    " * line.depth + text_of_line(line) for line in algorithm.listing]


def write(node: Node, writer: Writer, context: int = CHOICE) -> str:
    text, level = written(node, writer)
    return writer.bracket(text) if level < context else text


def written(node: Node, writer: Writer) -> Written:
    def part(child: Node, context: int = CHOICE) -> str:
        return write(child, writer, context)

    def between(left: Node, sign: str, right: Node, context: int) -> str:
        return part(left, context) + writer.infix(sign) + part(right, context)

    def listed(children: tuple[Node, ...]) -> str:
        return writer.infix(",").join(map(part, children))

    if type(node) in _CALLED:
        return writer.call(_CALLED[type(node)], [*map(part, node.children)]), ATOM
    match node:
        case nodes.Variable(name) | nodes.Size(name):
            return writer.variable(name), ATOM
        case nodes.Number(value) | nodes.Truth(value) | nodes.Measure(value) | nodes.Price(value):
            return writer.written(value)
        case nodes.Tally(quantity):
            return writer.written(quantity)
        case nodes.Share(name, agent):
            return writer.call(name, [part(agent)]), ATOM
        case nodes.Universe(sort):
            return writer.variable("N" if sort == AGENT else "M"), ATOM
        case nodes.Flag(name) | nodes.Unbounded(name):
            return writer.name(name), ATOM
        case nodes.Infinity():
            return writer.name("inf"), ATOM
        case nodes.Arithmetic(operator, operands):
            return _arithmetic(operator, operands, writer)
        case nodes.Compare(relation, left, right):
            on_sets = left.kind.shape == "set" and relation in ORDERINGS
            return between(left, f"set{relation}" if on_sets else relation, right, SUM), COMPARE
        case nodes.Chain(parts) if writer.stacks_fractions and (chain := _chain(parts, writer)):
            return chain, COMPARE
        case nodes.And(parts):
            return _infix("and", AND, parts, writer)
        case nodes.Or(parts):
            return _infix("or", OR, parts, writer)
        case nodes.In(member, members):
            return between(member, "in", members, SUM), COMPARE
        case nodes.Not(nodes.In(member, members)):
            # A leading `not` would deny a statement over its whole scope.
            return between(member, "not in", members, SUM), COMPARE
        case nodes.Not(operand):
            return writer.infix("not") + part(operand, NOT), NOT
        case nodes.If(test, chosen, other):
            return between(chosen, "if", test, OR) + writer.infix("else") + part(other), CHOICE
        case nodes.SetOperation(operator, left, right):
            return between(left, "without" if operator == "-" else operator, right, PRODUCT), SUM
        case nodes.Range(low, high):
            return between(low, "..", high, SUM), COMPARE
        case nodes.Listed(members):
            return writer.fenced(listed(members), "{}"), ATOM
        case nodes.Bundle(allocation, holder):
            return writer.indexed(part(allocation, ATOM), part(holder)), ATOM
        case nodes.Count(members):
            return writer.size_of(part(members)), ATOM
        case nodes.Allocations(partitions):
            return writer.call("partitions" if partitions else "allocations", []), ATOM
        case nodes.Apply(function, arguments):
            return part(function) + writer.bracket(listed(arguments)), ATOM
        case nodes.Satisfies(notion, allocation, agent, arguments):
            used = _used(notion.name, arguments, writer)
            return writer.call("satisfies", [part(allocation), used, *([part(agent)] if agent else [])]), ATOM
        case nodes.Beats(notion, rival, held):
            return writer.call("beats", [part(rival), part(held), writer.name(notion)]), ATOM
        case nodes.Quantifier(name, loop) | nodes.Total(name, loop) if writer.stacks_fractions:
            return _with_signs(name, loop, writer)
        case nodes.Quantifier(name, loop) | nodes.Total(name, loop) | nodes.Tabulated(name, loop):
            return writer.call(name, [_generator(loop, writer)]), ATOM
        case nodes.Generator(loop):
            return _generator(loop, writer), CHOICE
        case Outputs(algorithm, allocation, arguments):
            return writer.call("satisfies", [part(allocation), _used(algorithm.name, arguments, writer)]), ATOM
        case Ends(algorithm, arguments, with_lemmas):
            word = "keeps_its_lemmas" if with_lemmas else "ends"
            return writer.call(word, [_used(algorithm.name, arguments, writer)]), ATOM
        case nodes.Collected(loop):
            return writer.fenced(_generator(loop, writer), "{}"), ATOM
        case nodes.Extreme(name, loop, default):
            inside = [_generator(loop, writer)]
            if default is not None:
                inside = [writer.bracket(inside[0]), writer.name("default") + writer.infix("=") + part(default)]
            return writer.call("min" if name == "least" else "max", inside), ATOM
    raise nodes.unhandled(node)


def _used(name: str, arguments: tuple[Node, ...], writer: Writer) -> str:
    return writer.call(name, [write(each, writer) for each in arguments]) if arguments else writer.name(name)


def _infix(sign: str, level: int, parts: tuple[Node, ...], writer: Writer) -> Written:
    rest = (write(part, writer, level + 1) for part in parts[1:])
    return writer.infix(sign).join([write(parts[0], writer, level), *rest]), level


def _arithmetic(operator: str, operands: tuple[Node, ...], writer: Writer) -> Written:
    def part(k: int, context: int, if_stacked: int | None = None) -> str:
        return write(operands[k], writer, if_stacked if writer.stacks_fractions and if_stacked else context)

    match operator:
        case "+" | "-":
            return _infix(operator, SUM, operands, writer)
        case "*":
            return _infix(operator, PRODUCT, operands, writer)
        case "minus":
            return writer.infix("minus") + part(0, PRODUCT), SUM
        case "/":
            return writer.fraction(part(0, PRODUCT, CHOICE), part(1, POWER, CHOICE)), PRODUCT
        case "^":
            return writer.power(part(0, ATOM), part(1, ATOM, CHOICE)), POWER
        case "%":
            return part(0, POWER) + writer.infix("mod" if writer.stacks_fractions else "%") + part(1, POWER), SUM
    return writer.call(operator, [write(operand, writer) for operand in operands]), ATOM


def _chain(parts: tuple[Node, ...], writer: Writer) -> str:
    """Empty unless they all compare numbers."""
    links = [part for part in parts if isinstance(part, nodes.Compare) and part.left.kind.shape == "number"]
    if len(links) < len(parts):
        return ""
    rest = (writer.infix(link.relation) + write(link.right, writer, SUM) for link in links)
    return write(links[0].left, writer, SUM) + "".join(rest)


def _ranges(loop: nodes.For, writer: Writer, before_filter: str) -> list[str]:
    """`x in D`, with its filter, for each `for`."""
    return [
        writer.variable(each.name)
        + writer.infix("in")
        + write(each.domain, writer, OR)
        + ("" if nodes.is_true(each.keep) else writer.infix(before_filter) + write(each.keep, writer, OR))
        for each in loop.loops
    ]


def _generator(loop: nodes.For, writer: Writer) -> str:
    return write(loop.body, writer) + "".join(writer.infix("for") + each for each in _ranges(loop, writer, "if"))


def _with_signs(name: str, loop: nodes.For, writer: Writer) -> Written:
    """With ∀, ∃, ∑ or ∏."""
    if name in ("all", "any"):
        opening = writer.infix(",").join(writer.infix(name) + each for each in _ranges(loop, writer, "with"))
        return opening + writer.infix(":") + write(loop.body, writer), CHOICE
    signs = "".join(writer.indexed(writer.infix(name), each) for each in _ranges(loop, writer, ","))
    return signs + write(loop.body, writer, PRODUCT), PRODUCT if name == "sum" else SUM
