"""The plain encoding: one clause an allocation, no symmetry, nothing lazy. The engine's oracle and baseline."""

from fair.allocation import all_owners
from symbolic.terms import add, all_of, any_of, eq, ge, gt, implies, mul, negate
from verify.bounded.encodings import Valuation, in_class
from verify.bounded.grounding import Grounder
from verify.solver.script import Script
from verify.solver.session import decide_text


def is_refutable(kind, notions, bound, setting, n, m, seconds=None):
    """Whether some n×m instance breaks the statement; None if z3 does not say.

    `kind` is price or strong_price (at most `bound`, which is at least 1), exists or implies.
    """
    rows = [[f"x!{i}_{j}" for j in range(m)] for i in range(n)]
    v, allocations = Valuation(rows, setting), list(all_owners(n, m))
    facts = [ge(x, 0) for row in rows for x in row] + [in_class(rows, setting)]
    facts += [eq(add(*row), 1) for row in rows if setting.normalised]
    fair = {A: Grounder(v).satisfies(notions[0], A) for A in allocations}
    if setting.egalitarian:
        opt = v.best_of([v.welfare(A) for A in allocations])
    else:
        opt = add(*(v.best_of(column) for column in zip(*rows, strict=True)))

    def misses(A):
        top, bottom = (v.welfare(A), opt) if setting.chores else (opt, v.welfare(A))
        return gt(top, mul(bound, bottom))

    if kind == "price":
        facts += [any_of(fair.values()), *(implies(fair[A], misses(A)) for A in allocations)]
    elif kind == "strong_price":
        facts.append(any_of(all_of([fair[A], misses(A)]) for A in allocations))
    elif kind == "exists":
        facts += map(negate, fair.values())
    else:
        facts.append(any_of(all_of([fair[A], negate(Grounder(v).satisfies(notions[1], A))]) for A in allocations))
    script = Script()
    script.add(facts)
    nonlinear = any(atom.name == "MNW" for notion in notions for atom in notion)
    status = decide_text(script.text("QF_NRA" if nonlinear else "QF_LRA"), "core", seconds).status
    return {"sat": True, "unsat": False}.get(status)
