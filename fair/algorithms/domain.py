"""The instances that an algorithm is defined on."""

from __future__ import annotations

from typing import Any

from fair.errors import InputError
from fair.instance import Instance, as_instance
from fair.setting import OF_VALUES, Trait


def classic(values: Any, algorithm: str, *also: Trait) -> Instance:
    instance = as_instance(values)
    if others := instance.setting.beyond(*OF_VALUES, Trait.ASSUME, Trait.PARTIAL, Trait.NASH, *also):
        raise InputError(f"{algorithm} is not defined with {others}")
    return instance


def normalised_goods(values: Any, algorithm: str, agents: int | None = None) -> Instance:
    instance = classic(values, algorithm)
    if instance.setting.chores:
        raise InputError(f"{algorithm} is defined for goods, not chores")
    if not instance.setting.normalised:
        raise InputError(f"{algorithm} compares agents' values and needs rows scaled to sum to 1")
    if agents is not None and instance.n != agents:
        raise InputError(f"{algorithm} is for {agents} agents, and the instance has {instance.n}")
    return instance
