"""Ties: each is given to the side that has the earliest value, so that a comparison is the denial of its reverse.

Applies to a condition that is built from comparisons by `and` and `or`. Sound because it only writes ≥ for some >,
which makes the condition easier to meet. That halves the comparisons, and spares the solver the cases of a tie.

It is of use where every comparison is strict and the values may move freely, as in the denial of `exists(EFX)`. A model
is then a counterexample once each value is raised by a hair, and each by far less than the one before.
"""

from __future__ import annotations

from fair.setting import Setting, Trait

USEFUL_UNDER = (
    Trait.IDENTICAL, Trait.POSITIVE, Trait.ENTITLEMENTS, Trait.MIXED, Trait.PARTIAL, Trait.FEASIBLE, Trait.NON_ADDITIVE,
    Trait.NASH,
)  # fmt: skip


def values_move_freely(setting: Setting) -> bool:
    return setting.shape in ("additive", "monotone", "arbitrary") and not setting.beyond(*USEFUL_UNDER)
