"""Prove or refute claims about fair division with z3, find exact worst cases, and check algorithms."""

from __future__ import annotations

import importlib

# Not imported from typing: the command starts in this package, and --help should be instant.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from verify.api import (
        best_factor,
        check,
        check_algorithm,
        prove_algorithm,
        read_condition,
        read_notions,
        worst,
        worst_by_items,
    )
    from verify.bounded.suprema.best_factor import BestFactor
    from verify.bounded.suprema.supremum import Supremum
    from verify.claims.starter import write_starter
    from verify.evidence.recheck import recheck
    from verify.evidence.writer import write_evidence
    from verify.manuscript.updating import draft
    from verify.report import render
    from verify.results import Counterexample, Finding, Verdict
    from verify.verdicts.paper import Draft
    from verify.verdicts.parts import Part
    from verify.verdicts.reports import ClaimResult, Recheck, Report

__all__ = [
    "BestFactor",
    "ClaimResult",
    "Counterexample",
    "Draft",
    "Finding",
    "Part",
    "Recheck",
    "Report",
    "Supremum",
    "Verdict",
    "best_factor",
    "check",
    "check_algorithm",
    "draft",
    "prove_algorithm",
    "read_condition",
    "read_notions",
    "recheck",
    "render",
    "worst",
    "worst_by_items",
    "write_evidence",
    "write_starter",
]

_HOMES = {
    "api": (
        "best_factor",
        "check",
        "check_algorithm",
        "prove_algorithm",
        "read_condition",
        "read_notions",
        "worst",
        "worst_by_items",
    ),
    "claims.starter": ("write_starter",),
    "evidence.recheck": ("recheck",),
    "evidence.writer": ("write_evidence",),
    "manuscript.updating": ("draft",),
    "verdicts.paper": ("Draft",),
    "report": ("render",),
    "results": ("Counterexample", "Finding", "Verdict"),
    "verdicts.parts": ("Part",),
    "verdicts.reports": ("ClaimResult", "Recheck", "Report"),
    "bounded.suprema.supremum": ("Supremum",),
    "bounded.suprema.best_factor": ("BestFactor",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"verify.{module}"), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
