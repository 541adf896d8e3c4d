"""Fair division of indivisible items in exact arithmetic: instances, notions, prices and algorithms."""

from fair import algorithms
from fair.allocation import Allocation, utilities, welfare
from fair.checks import Check, audit, check
from fair.errors import InputError, InputWarning, Unfinished
from fair.extremes import Extreme
from fair.files.readers import read_allocation, read_instance
from fair.instance import Instance
from fair.notions import definitions
from fair.pricing import Price, Prices, best, optimum, price, prices, strong_price, worst
from fair.rules import allocate

__all__ = [
    "Allocation",
    "Check",
    "Extreme",
    "InputError",
    "InputWarning",
    "Instance",
    "Price",
    "Prices",
    "Unfinished",
    "algorithms",
    "allocate",
    "audit",
    "best",
    "check",
    "definitions",
    "optimum",
    "price",
    "prices",
    "read_allocation",
    "read_instance",
    "strong_price",
    "utilities",
    "welfare",
    "worst",
]
