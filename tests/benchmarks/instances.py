"""Times the exact solvers of `fair` beside plain enumeration.

python -m tests.benchmarks.instances [FILE ...]    # each FILE adds the price of EF1 and BAL on it
"""

import random
import sys
import time

import fair
from fair.allocation import all_owners, totals
from fair.notions import parse_notion
from fair.predicates import Judge

SEEDS = range(5)
LIMIT = 30


def spliddit(n, m, seed, agreement):
    """Integer rows that sum to 1000. `agreement` is the weight of a taste that all agents share."""
    rng = random.Random(f"{n}x{m}/{seed}")
    common = [rng.expovariate(1) for _ in range(m)]
    rows = []
    for _ in range(n):
        taste = [agreement * c + (1 - agreement) * rng.expovariate(1) for c in common]
        row = [int(1000 * x / sum(taste)) for x in taste]
        for j in rng.sample(range(m), 1000 - sum(row)):
            row[j] += 1
        rows.append(row)
    return rows


def seconds(work, *arguments):
    start = time.perf_counter()
    try:
        work(*arguments)
    except fair.Unfinished:
        return float("inf")
    return time.perf_counter() - start


def all_prices(rows):
    if not fair.prices(rows, timeout=LIMIT).finished:
        raise fair.Unfinished


def enumeration(rows, notion):
    """Seconds to test one notion on every allocation, extrapolated from the first 20,000."""
    instance = fair.Instance(rows)
    judge, parsed = Judge(instance), parse_notion(notion, instance.setting)
    count = min(20_000, instance.n**instance.m)
    start = time.perf_counter()
    for _, owners in zip(range(count), all_owners(instance.n, instance.m), strict=False):
        totals(instance.gains, owners)
        judge.holds(owners, parsed)
    return (time.perf_counter() - start) * instance.n**instance.m / count


def main(files):
    jobs = [(f"both prices, eight notions, {n}×{m}", n, m, all_prices) for n, m in [(2, 20), (3, 10), (4, 8)]]
    for notion in ("EF1", "BAL"):
        jobs.append((f"price of {notion}, 10×30", 10, 30, lambda r, p=notion: fair.price(r, p, timeout=LIMIT)))
    for rule in ("max-nash", "leximin"):
        jobs.append((f"{rule}, 5×20", 5, 20, lambda r, name=rule: fair.allocate(r, name, timeout=LIMIT)))
    print("| Work | Independent tastes | Half shared | 90% shared | Enumerating EF1 alone |\n|---|---|---|---|---|")
    for name, n, m, work in jobs:
        slowest = [max(seconds(work, spliddit(n, m, seed, share)) for seed in SEEDS) for share in (0, 0.5, 0.9)]
        cells = [f"{t:.2f} s" if t < LIMIT else f"over {LIMIT} s" for t in slowest]
        print(f"| {name} | {' | '.join(cells)} | {enumeration(spliddit(n, m, 0, 0), 'EF1'):.2g} s |", flush=True)
    rng = random.Random(0)
    for rule, n, m in [("round-robin", 100, 10_000), ("ef1-two-agents", 2, 100_000)]:
        for size in (m, 10 * m):
            rows = [rng.choices(range(1001), k=size) for _ in range(n)]
            print(f"{rule}, {n}×{size:,}: {seconds(fair.allocate, rows, rule):.2f} s", flush=True)
    for path in files:
        instance = fair.read_instance(path)
        for notion in ("EF1", "BAL"):
            print(f"price of {notion}, {instance.n}×{instance.m} file: {seconds(fair.price, instance, notion):.2f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
