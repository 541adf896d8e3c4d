"""Algorithms as users write them."""

import heapq


def by_max(instance):
    bundles, left = [[] for _ in range(instance.n)], list(range(instance.m))
    for turn in range(instance.m):
        agent = turn % instance.n
        item = max(left, key=lambda j: instance.value(agent, [j]))
        left.remove(item)
        bundles[agent].append(item)
    return bundles


def by_loop(instance):
    bundles, left = [[] for _ in range(instance.n)], list(range(instance.m))
    for turn in range(instance.m):
        row, best = instance.values[turn % instance.n], left[0]
        for item in left[1:]:
            if row[item] > row[best]:
                best = item
        left.remove(best)
        bundles[turn % instance.n].append(best)
    return bundles


def by_heap(instance):
    heaps = [[(-value, j) for j, value in enumerate(row)] for row in instance.values]
    bundles, taken = {name: [] for name in instance.agents}, set()
    for heap in heaps:
        heapq.heapify(heap)
    for turn in range(instance.m):
        while (item := heapq.heappop(heaps[turn % instance.n])[1]) in taken:
            pass
        taken.add(item)
        bundles[instance.agents[turn % instance.n]].append(instance.items[item])
    return bundles


def any_cycle(instance):
    """Envy-cycle elimination for chores, which is not EF1 (Bhaskar, Sricharan and Vaish)."""
    agents = range(instance.n)
    bundles = [[] for _ in agents]

    def envied(i):
        return [k for k in agents if instance.value(i, bundles[k]) < instance.value(i, bundles[i])]

    for chore in range(instance.m):
        while all(envied(i) for i in agents):
            path = [0]
            while (k := envied(path[-1])[0]) not in path:
                path.append(k)
            for i, bundle in [(i, bundles[envied(i)[0]]) for i in path[path.index(k) :]]:
                bundles[i] = bundle
        bundles[next(i for i in agents if not envied(i))].append(chore)
    return bundles
