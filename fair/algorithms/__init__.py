"""The constructions of "The Price of Fairness for Indivisible Goods", written to be read beside the paper."""

from fair.algorithms.balanced import balanced_keep_best, balanced_two_agents
from fair.algorithms.cycles import envy_cycle_elimination, rotate_envy_cycle, rotate_welfare_cycle
from fair.algorithms.maximisers import leximin, max_egalitarian_welfare, max_nash_welfare
from fair.algorithms.turns import bucket_order, round_robin, welfare_order
from fair.algorithms.two_agents import ef1_two_agents, efx_two_agents

__all__ = [
    "balanced_keep_best",
    "balanced_two_agents",
    "bucket_order",
    "ef1_two_agents",
    "efx_two_agents",
    "envy_cycle_elimination",
    "leximin",
    "max_egalitarian_welfare",
    "max_nash_welfare",
    "rotate_envy_cycle",
    "rotate_welfare_cycle",
    "round_robin",
    "welfare_order",
]
