"""One run of `check`, from claims that have been read to their report."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from fair.digits import any_digits
from fair.errors import Deadline, InputError, Slips
from verify.checking.claims import check_claims
from verify.checking.context import Context
from verify.checking.fact_sheets import not_stated, with_fact_sheets
from verify.checking.price_table import summarise
from verify.claims.model import Claim, ClaimFile
from verify.claims.places import in_order
from verify.effort import Effort
from verify.hunt.sources import sources_of
from verify.report.further import command_for
from verify.results import Verdict
from verify.run.engine import open_engine
from verify.slips import with_those_of_the_outlines
from verify.verdicts.paper import PaperCoverage
from verify.verdicts.reports import ClaimResult, Report
from verify.versions import versions

# Called with the claims (or sizes) finished, their total, and the solver cases closed so far.
Progress = Callable[[int, int, int], None]


class Counter:
    def __init__(self, total: int, report: Progress | None) -> None:
        self.done, self.total, self.cases, self.report = 0, total, 0, report or (lambda *_: None)
        self.report(0, total, 0)

    def case_closed(self) -> None:
        self.cases += 1
        self.report(self.done, self.total, self.cases)

    def finished(self) -> None:
        self.done += 1
        self.report(self.done, self.total, self.cases)


class Workers(NamedTuple):
    timeout: float
    jobs: int | None
    work: str | Path | None
    scheduler: str | None
    fresh: bool


@dataclass(frozen=True)
class Run:
    files: list[ClaimFile]
    selected: list[Claim]
    # Those of the claims that could not be read.
    slips: list[InputError]
    paper: PaperCoverage | None
    effort: Effort
    require: Verdict | None
    cross_check: bool
    plots: bool
    facts: bool
    suggest: bool
    keep_going: bool
    # Where a statement that is in no file has its notions from.
    notions_file: str

    @any_digits()
    def report(
        self,
        workers: Workers,
        deadline: Deadline | None = None,
        progress: Progress | None = None,
        stop: threading.Event | None = None,
    ) -> Report:
        claims, refused = [claim for claim in self.selected if claim.is_stated], Slips(list(self.slips))
        counter, deadline = Counter(len(claims), progress), deadline or Deadline(workers.timeout)
        known = {file.name: sources_of(file) for file in self.files}
        with open_engine(
            deadline, workers.jobs, workers.work, workers.scheduler, counter.case_closed, workers.fresh, stop
        ) as engine:
            contexts = [
                Context(engine, claim, self.effort, self.plots, known[claim.file], suggests=self.suggest)
                for claim in claims
            ]
            with with_those_of_the_outlines(claims):
                noted = refused if self.keep_going else None
                results = check_claims(contexts, self.require, self.cross_check, counter.finished, noted)
            # Two files may have one name, so a claim is known by its table.
            by_table = {id(claim.table): claim for claim in claims}
            checked = [(by_table[id(result.table)], result) for result in results]
            if self.facts or self.plots:
                results = with_fact_sheets(engine, checked)
            unstated = not_stated(engine, [claim for claim in self.selected if not claim.is_stated])
        return Report(
            "; ".join(file.title for file in self.files),
            tuple(map(self._with_a_way_further, results)),
            summarise(checked),
            versions(),
            effort=self.effort.name,
            unstated=unstated,
            paper=self.paper and self.paper.after_checking({result.id for result in results}),
            is_required=self.require is not None,
            refused=tuple(in_order(refused.found).slips) if refused.found else (),
            labels_not_run=self._labels_not_run(results),
            afresh=partial(self.report, workers._replace(fresh=True)) if any(each.kept for each in results) else None,
        )

    def _with_a_way_further(self, result: ClaimResult) -> ClaimResult:
        notions = self.notions_file if result.file == "-c" else result.file
        return replace(result, further=command_for(result, self.effort.name, notions))

    def _labels_not_run(self, results: list[ClaimResult]) -> frozenset[str]:
        done = {id(result.table) for result in results}
        tables = (table for file in self.files for table in (*(claim.table for claim in file.claims), *file.refused))
        return frozenset(str(table.get("label", "")) for table in tables if id(table) not in done)
