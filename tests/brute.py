"""The notions straight from their definitions, by enumeration: the oracle for every fast path in `fair`."""

import math
from fractions import Fraction
from itertools import permutations, product

from fair.notions import CLASSIC_NOTIONS, NOTIONS, has_meaning


def notions_for(setting):
    names = [name for name in CLASSIC_NOTIONS if has_meaning(name, setting)]
    factor = "3/2" if setting.chores else "2/3"
    approximate = [f"{name}({factor})" for name in names if NOTIONS[name].takes_factor]
    conjunctions = ["EFX & PO", "BAL & EF1", "MEW & EQ1", "RR & PO", "LEX & MMS"]
    return names + approximate + conjunctions + ([] if setting.chores else ["MNW & EFX"])


class Brute:
    def __init__(self, instance):
        self.v, self.n, self.m = instance.values, instance.n, instance.m
        self.chores, self.egalitarian = instance.setting.chores, instance.setting.egalitarian
        self.sign = -1 if self.chores else 1
        self.vectors = {owners: self.utilities(owners) for owners in product(range(self.n), repeat=self.m)}

    def u(self, i, items):
        return sum((self.v[i][j] for j in items), Fraction(0))

    def bundles(self, owners):
        return [{j for j in range(self.m) if owners[j] == i} for i in range(self.n)]

    def utilities(self, owners):
        return tuple(self.u(i, bundle) for i, bundle in enumerate(self.bundles(owners)))

    def welfare(self, owners):
        return ((max if self.chores else min) if self.egalitarian else sum)(self.vectors[owners])

    def extremes(self, notion):
        values = [self.welfare(owners) for owners in self.satisfying(notion)]
        return (max(values), min(values))[:: self.sign] if values else (None, None)

    def satisfying(self, notion):
        result = set(self.vectors)
        for part in notion.split(" & "):
            name, _, factor = part.rstrip(")").partition("(")
            result &= self._satisfying(name, Fraction(factor or 1))
        return result

    def _satisfying(self, name, factor):
        gains = {owners: tuple(self.sign * x for x in vector) for owners, vector in self.vectors.items()}
        keys = {"MEW": min, "LEX": sorted, "MNW": lambda g: (sum(x > 0 for x in g), math.prod(x for x in g if x))}
        if name in keys:
            top = max(map(keys[name], gains.values()))
            return {owners for owners, g in gains.items() if keys[name](g) == top}
        if name == "PO":
            front = []
            for g in sorted(set(gains.values()), reverse=True):
                if not any(all(a >= b for a, b in zip(h, g, strict=True)) for h in front):
                    front.append(g)
            return {owners for owners, g in gains.items() if g in front}
        if name in ("RR", "RR_ANY"):
            return {o for order in permutations(range(self.n)) for o in self._picks(order, {}, name == "RR_ANY")}
        shares = [self._share(i, range(self.m), self.n) for i in range(self.n)] if name == "MMS" else None
        return {owners for owners in self.vectors if self._local(name, factor, self.bundles(owners), shares)}

    def _picks(self, order, taken, any_tie):
        if len(taken) == self.m:
            yield tuple(taken[j] for j in range(self.m))
            return
        i = order[len(taken) % self.n]
        free = [j for j in range(self.m) if j not in taken]
        tied = [j for j in free if self.sign * self.v[i][j] == max(self.sign * self.v[i][h] for h in free)]
        for j in tied if any_tie else tied[:1]:
            yield from self._picks(order, {**taken, j: i}, any_tie)

    def _share(self, i, items, parts):
        items = list(items)
        return self.sign * max(
            min(self.sign * self.u(i, [j for j, k in zip(items, split, strict=True) if k == p]) for p in range(parts))
            for split in product(range(parts), repeat=len(items))
        )

    def _local(self, name, factor, bundles, shares):
        def enough(has, other):
            return has <= factor * other if self.chores else has >= factor * other

        def up_to(judge, items, test):
            if name in ("EF", "EQ", "PROP"):
                return test(set())
            options = [test({g}) for g in items if name != "EFX_POS" or self.v[judge][g] > 0]
            return any([*options, test(set())]) if name.endswith("1") else all(options)

        def content(i, k):
            own, other, judge = bundles[i], bundles[k], k if name.startswith("EQ") else i
            if name == "BAL":
                return len(own) + 1 >= len(other)
            if name == "MMS":
                return enough(self.u(i, own), shares[i])
            if name == "PMMS":
                return enough(self.u(i, own), self._share(i, own | other, 2))
            if name.startswith("PROP"):
                items = own if self.chores else set(range(self.m)) - own
                return up_to(i, items, lambda g: enough(self.u(i, own ^ g), sum(self.v[i]) / self.n))
            if self.chores:
                return up_to(i, own, lambda g: enough(self.u(i, own - g), self.u(judge, other)))
            return up_to(judge, other, lambda g: enough(self.u(i, own), self.u(judge, other - g)))

        return all(content(i, k) for i, k in permutations(range(self.n), 2))
