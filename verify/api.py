"""The public functions. Each command of `fairbound` is a thin call of one of these, or of one in `fair`."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from fair.digits import any_digits
from fair.errors import Deadline, InputError, located, quoted, unknown_name
from fair.files.text import Source
from fair.instance import Instance
from fair.notions import notion_at, notion_text
from fair.pricing import require_prices
from fair.setting import KEYS, Classes, Condition, Entitlements, Setting
from symbolic.algebra.display import show
from symbolic.algebra.terms import Quantity
from symbolic.semantics.conditions import read_setting, unread
from symbolic.semantics.library import Library, read_library
from verify.bounded.suprema.best_factor import BestFactor, find_best_factor
from verify.bounded.suprema.supremum import Supremum, find_supremum, survives_merging
from verify.checking.cross_check import require_cvc5, second_opinion
from verify.checking.hunting import with_first_bound
from verify.claims.factors import read_factored, sizes_for_a_factor
from verify.claims.loader import DEFAULT_PAPER, load_notions, read_document
from verify.claims.model import Claim, ClaimFile
from verify.claims.notions import warn_of
from verify.claims.promises import read_promise, without_integer
from verify.effort import EFFORTS, effort_named, seconds_to_hunt
from verify.results import Verdict
from verify.run.engine import open_engine
from verify.scope import EVERY_M, EVERY_N, parse_counts, require_searchable
from verify.slips import load_all, load_despite_slips
from verify.solver.session import require_sound_z3
from verify.verdicts.paper import PaperCoverage
from verify.verdicts.parts import Part
from verify.verdicts.reports import Report
from verify.whole_run import Counter, Progress, Run, Workers

# A number, a (least, most) pair, a range, or text such as "2..4" or "3..".
CountsLike = int | str | range | tuple[int, int]


# A file with [[notion]] tables, the tables themselves, or what `read_notions` gave.
NotionsLike = Source | Sequence[Mapping[str, Any]] | Library


@any_digits()
def read_notions(source: NotionsLike | None = None, *, chores: bool = False) -> Library:
    """The notions of a file, or of a list of tables, for `notions=` in `fair`. With no source, none but the built-in.

    Each is tried at small sizes, for goods or for `chores`, and one that is always or never true gives a warning.
    """
    return _tried(source, _library(source), Setting(chores))


def _library(source: NotionsLike | None) -> Library:
    if isinstance(source, Library):
        return source
    if isinstance(source, str | os.PathLike):
        return load_notions(source)
    with located("notions"):
        if not isinstance(source, Sequence | Mapping | None):
            raise InputError(f"expected a file or a list of tables, not {quoted(source)}")
        return read_library([source] if isinstance(source, Mapping) else source or ())


def _tried(source: NotionsLike | None, library: Library, setting: Setting) -> Library:
    if library is not source:
        warn_of(library, setting)
    return library


def read_condition(text: str | Sequence[str], notions: NotionsLike | None = None) -> Condition:
    """A formula for `assume=` or `feasible=` in `fair`. It is read when the setting is known."""
    return unread(text, _library(notions))


def _setting(library: Library, *values: Any) -> Setting:
    return read_setting(dict(zip(KEYS, values, strict=True)), library)


def _counts_text(given: CountsLike | None) -> object:
    return f"{given[0]}..{given[-1]}" if isinstance(given, tuple) and len(given) == 2 else given


@any_digits()
def check(
    *sources: Source,
    statement: str | Sequence[str] | None = None,
    agents: CountsLike | None = None,
    items: CountsLike | None = None,
    chores: bool = False,
    welfare: str = "utilitarian",
    normalised: bool = True,
    valuations: Classes = "additive",
    entitlements: Entitlements = None,
    mixed: bool = False,
    partial: bool = False,
    assume: str | Sequence[str] | None = None,
    feasible: str | Sequence[str] | None = None,
    only: Iterable[str] = (),
    effort: str = "quick",
    require: str | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    work: str | Path | None = None,
    scheduler: str | None = None,
    cross_check: bool = False,
    plots: bool = False,
    progress: Progress | None = None,
    notions: NotionsLike | None = None,
    hunt: float | None = None,
    suggest: bool = False,
    paper: str | Path | None = None,
    facts: bool = False,
    keep_going: bool = False,
    fresh: bool = False,
    stop: threading.Event | None = None,
) -> Report:
    """Check claim files or bundled papers, and any `statement` given here. With neither, check the default paper.

    `agents`, `items`, `notions` and the setting are for the statements; a file has its own. `timeout` is in seconds for
    the whole run, by default that of the effort. `hunt` is the seconds of work for the hunt on each statement.
    `plots` also computes what the HTML report draws. `suggest` adds a finding for each step of an outline that needed
    proof search, with the reasons that would spare it. `paper` is held against the claims' labels and quotes. `facts`
    gives each instance a fact sheet, as one without a statement always has. With `keep_going` a claim that has a slip
    is passed over, and the slip is in the report's `refused`. What has not changed since an earlier run is taken from
    the folder `work`, unless the run is `fresh`. Setting `stop` in another thread ends the run as its timeout would.
    """
    started, level = time.monotonic(), effort_named(effort, hunt)
    deadline = Deadline(level.timeout if timeout is None else timeout)
    demand = requirement(require)
    require_sound_z3()
    if cross_check:
        require_cvc5()
    library = _library(notions)
    setting = _setting(library, chores, welfare, normalised, valuations, entitlements, mixed, partial, assume, feasible)
    scope = {key: _counts_text(value) for key, value in (("agents", agents), ("items", items)) if value is not None}
    statements = [statement] if isinstance(statement, str) else list(statement or ())
    if not statements and (scope or setting != Setting() or notions is not None):
        raise InputError(
            "agents, items, notions and the setting describe a statement given with -c; a claim file states its own"
        )
    if paper is not None and not sources:
        raise InputError("a paper is held against a claim file; name one, or write one with `fairbound draft`")
    given = sources or ([] if statements else [DEFAULT_PAPER])
    files, slips = load_despite_slips(given) if keep_going else (load_all(given), [])
    covered = None if paper is None else _coverage(files, paper)
    if statements:
        tables = [{"statement": text, **scope, **setting.as_table()} for text in statements]
        with located("-c"):
            files.append(replace(read_document({"claim": tables}, "-c", library), title="; ".join(statements)))
    selected = _selected(files, [only] if isinstance(only, str) else list(only))
    run = Run(
        files,
        selected,
        slips,
        covered,
        level,
        demand,
        cross_check,
        plots,
        facts,
        suggest,
        keep_going,
        _file_of(notions),
    )
    # A second solver must see every query, and a kept result has none to show.
    workers = Workers(level.timeout if timeout is None else timeout, jobs, work, scheduler, fresh or cross_check)
    return replace(run.report(workers, deadline, progress, stop), seconds=time.monotonic() - started)


def _file_of(notions: NotionsLike | None) -> str:
    return str(notions) if isinstance(notions, str | os.PathLike) else ""


def _coverage(files: list[ClaimFile], paper: str | Path) -> PaperCoverage:
    from verify.manuscript.comparing import coverage
    from verify.manuscript.reading import read_paper

    return coverage(files, read_paper(paper))


def requirement(require: str | None) -> Verdict | None:
    if require not in (None, "proved", "bounded"):
        raise unknown_name("requirement", require, ("proved", "bounded"))
    return None if require is None else Verdict(require)


def _selected(files: list[ClaimFile], only: list[str]) -> list[Claim]:
    claims = [claim for file in files for claim in (*file.claims, *file.unstated)]
    known = [*(claim.id for claim in claims), *(str(table.get("id")) for file in files for table in file.refused)]
    wanted = [part.strip() for entry in only for part in ([entry] if entry in known else entry.split(","))]
    for claim_id in wanted:
        if claim_id not in known:
            raise unknown_name("claim", claim_id, known)
    return [claim for claim in claims if not wanted or claim.id in wanted]


@any_digits()
def worst_by_items(
    notion: str,
    agents: int | None = None,
    items: CountsLike | None = None,
    *,
    strong: bool = False,
    chores: bool = False,
    welfare: str = "utilitarian",
    normalised: bool = True,
    valuations: Classes = "additive",
    entitlements: Entitlements = None,
    mixed: bool = False,
    partial: bool = False,
    assume: str | Sequence[str] | None = None,
    feasible: str | Sequence[str] | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    work: str | Path | None = None,
    scheduler: str | None = None,
    cross_check: bool = False,
    progress: Progress | None = None,
    notions: NotionsLike | None = None,
    hunt: float | None = None,
) -> list[Supremum]:
    """The supremum of a price at each number of items in a range. See `worst`."""
    deadline = Deadline(EFFORTS["quick"].timeout if timeout is None else timeout)
    library = _library(notions)
    setting = _setting(library, chores, welfare, normalised, valuations, entitlements, mixed, partial, assume, feasible)
    require_prices(setting)
    price = Quantity("strong_price" if strong else "price", (_tried(notions, library, setting).parse(notion, setting),))
    with located("agents"):
        agents = (len(setting.entitlements) or 2) if agents is None else agents
        if parse_counts(agents, EVERY_N.low).high != agents:
            raise InputError("give one whole number")
    setting.weights(agents)
    with located("items"):
        counts = EVERY_M if items is None else parse_counts(_counts_text(items), EVERY_M.low)
        if counts.high is None and (counts != EVERY_M or not survives_merging(price, setting)):
            raise InputError(
                f"give a number or a range such as 2..6. Any number of items is possible only where merging goods "
                f"is sound, which is not so for {notion_text(price.notion)} in this setting"
                if counts == EVERY_M
                else "give a number, a range such as 2..6, or nothing for any number"
            )
    require_searchable(agents, counts.high or 1)
    setting.require_items(counts.high or 0)
    hunt = None if hunt is None else seconds_to_hunt(hunt)
    notion_at(price.notion, agents, counts.high or 1, setting)
    require_sound_z3()
    if cross_check:
        require_cvc5()
    sizes: list[int | None] = [None] if counts.high is None else [*counts.up_to(0)]
    counter, results = Counter(len(sizes), progress), []
    with open_engine(deadline, jobs, work, scheduler, counter.case_closed) as engine:
        for m in sizes:
            own = engine.apart()
            found = find_supremum(own, with_first_bound(own, Supremum(price, setting, agents, m), hunt))
            found = replace(found, kept=own.share.has_kept)
            if cross_check:
                _, findings = second_opinion(
                    engine, [*found.proofs, *(found.example.queries if found.example else ())], show(price)
                )
                disputed = any(finding.fails for finding in findings)
                found = replace(Supremum(price, setting, agents, m) if disputed else found, findings=tuple(findings))
            results.append(found)
            counter.finished()
    return results


def worst(notion: str, agents: int | None = None, items: int | None = None, **options: Any) -> Supremum:
    """The exact supremum of a notion's price over all instances of one size, with the instance or family behind it.

    There are 2 `agents`, or one for each entitlement. Without `items` it is over any number, for notions that survive
    merging goods. The options are those of `worst_by_items`: `strong`, the setting, `timeout`, `jobs`, `work`,
    `scheduler`, `cross_check`, `notions` and `hunt`.
    """
    if items is not None and not isinstance(items, int):
        raise InputError("items: give one whole number; worst_by_items takes a range")
    return worst_by_items(notion, agents, items, **options)[0]


@any_digits()
def best_factor(
    statement: str,
    agents: CountsLike | None = None,
    items: CountsLike | None = None,
    *,
    timeout: float | None = None,
    jobs: int | None = None,
    work: str | Path | None = None,
    scheduler: str | None = None,
    cross_check: bool = False,
    progress: Progress | None = None,
    notions: NotionsLike | None = None,
    **setting_keys: Any,
) -> list[BestFactor]:
    """The best x in a statement such as `implies(EF1, MMS(x))` or `exists(MMS(x))`, at each size.

    There are 2 `agents`, or one for each entitlement. Without `items`, an implication has two for each agent, and an
    existence two more than there are agents. The setting is given by the keywords of `check`.
    """
    deadline, library = Deadline(EFFORTS["quick"].timeout if timeout is None else timeout), _library(notions)
    if unknown := next((key for key in setting_keys if key not in KEYS), None):
        raise unknown_name("keyword", unknown, KEYS)
    setting = read_setting(Setting().keywords() | setting_keys, library)
    factored = read_factored(statement, _tried(notions, library, setting), setting)
    sizes = sizes_for_a_factor(factored, setting, _counts_text(agents), _counts_text(items))
    require_sound_z3()
    if cross_check:
        require_cvc5()
    counter, results = Counter(len(sizes), progress), []
    with open_engine(deadline, jobs, work, scheduler, counter.case_closed) as engine:
        for size in sizes:
            found = find_best_factor(own := engine.apart(), task := BestFactor(statement, factored, setting, *size))
            found = replace(found, kept=own.share.has_kept)
            if cross_check:
                _, findings = second_opinion(engine, found.proofs, statement)
                found = replace(task if any(each.fails for each in findings) else found, findings=tuple(findings))
            results.append(found)
            counter.finished()
    return results


@any_digits()
def check_algorithm(
    function: Callable[[Instance], Any],
    notion: str | None = None,
    *,
    floor: str | int | Fraction | None = None,
    ratio: str | int | Fraction | None = None,
    agents: CountsLike | None = None,
    items: CountsLike = (1, 7),
    chores: bool = False,
    welfare: str = "utilitarian",
    normalised: bool = True,
    valuations: Classes = "additive",
    entitlements: Entitlements = None,
    mixed: bool = False,
    partial: bool = False,
    assume: str | Sequence[str] | None = None,
    feasible: str | Sequence[str] | None = None,
    examples: int = 1000,
    seed: int = 0,
    notions: NotionsLike | None = None,
    guarantee: str | Sequence[str] | None = None,
    call_timeout: float = 30,
    jobs: int | None = None,
) -> Part:
    """Search for an instance on which your algorithm breaks its guarantee: `tested`, or `refuted` with a small one.

    `function` takes a `fair.Instance` and returns an allocation. It is to satisfy `notion`, reach the welfare
    `floor` (for chores, stay under it), and lose at most the factor `ratio`; both may be formulas in n and m.
    `guarantee` is any condition on its output A, or several.
    A crash or an invalid allocation is a counterexample too. There are 2 to 4 `agents`, or one for each entitlement.
    With `valuations="integer"` it is given whole numbers. One that cannot take fractions gets those, or floats, anyway.
    A call that takes more than `call_timeout` seconds is stopped, and gives `unknown` with its instance.
    """
    from verify.checking.algorithms.user_functions import OwnAlgorithm

    library = _library(notions)
    valuations, is_whole = without_integer(valuations)
    setting = _setting(library, chores, welfare, normalised, valuations, entitlements, mixed, partial, assume, feasible)
    sizes = _counts_text(agents), _counts_text(items)
    promise = read_promise(_tried(notions, library, setting), setting, *sizes, notion, floor, ratio, guarantee)
    return OwnAlgorithm(function, promise, examples, seed, call_timeout, is_whole).check(jobs)


@any_digits()
def prove_algorithm(
    function: Callable[[Instance], Any],
    notion: str | None = None,
    *,
    floor: str | int | Fraction | None = None,
    ratio: str | int | Fraction | None = None,
    agents: CountsLike | None = None,
    items: CountsLike = (1, 7),
    chores: bool = False,
    welfare: str = "utilitarian",
    normalised: bool = True,
    valuations: Classes = "additive",
    entitlements: Entitlements = None,
    mixed: bool = False,
    partial: bool = False,
    assume: str | Sequence[str] | None = None,
    feasible: str | Sequence[str] | None = None,
    examples: int = 1000,
    seed: int = 0,
    notions: NotionsLike | None = None,
    guarantee: str | Sequence[str] | None = None,
    call_timeout: float = 10,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Part:
    """Prove your algorithm's guarantee for all real values, by following every path through it.

    The result is `proved` at every size asked, `bounded` at those that its `coverage` lists, `refuted`, or `tested`
    with the cause in its `details`. `timeout` is in seconds, by default 60. The rest is as in `check_algorithm`.
    """
    from verify.checking.algorithms.user_functions import OwnAlgorithm

    deadline, library = Deadline(60 if timeout is None else timeout), _library(notions)
    valuations, is_whole = without_integer(valuations)
    setting = _setting(library, chores, welfare, normalised, valuations, entitlements, mixed, partial, assume, feasible)
    sizes = _counts_text(agents), _counts_text(items)
    promise = read_promise(_tried(notions, library, setting), setting, *sizes, notion, floor, ratio, guarantee)
    return OwnAlgorithm(function, promise, examples, seed, call_timeout, is_whole).prove(deadline, jobs, progress)
