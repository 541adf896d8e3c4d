"""The command `check`."""

import shlex
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from dataclasses import replace
from functools import partial as call
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from verify.cli import options as o

if TYPE_CHECKING:
    from verify.report.on_lines import Annotation
    from verify.verdicts.reports import Report


def check(
    context: typer.Context,
    files: Annotated[
        list[str] | None,
        Argument(help="Claim files, or price-of-fairness (the default), classics, algorithms or relations."),
    ] = None,
    claim: Annotated[
        list[str] | None, Option("--claim", "-c", metavar="STATEMENT", help="Such as 'price(EF1) <= 8/7'.")
    ] = None,
    agents: Annotated[str | None, Option(metavar="N", help="2 or 2..4. Default: any number from 2.")] = None,
    items: o.Items = None,
    chores: o.Chores = False,
    welfare: o.Welfare = "utilitarian",
    no_normalise: o.NoNormalise = False,
    valuations: o.Valuations = None,
    entitlements: o.Entitlements = None,
    mixed: o.Mixed = False,
    partial: o.Partial = False,
    assume: o.Assume = None,
    feasible: o.Feasible = None,
    notions: o.Notions = None,
    only: Annotated[list[str] | None, Option(metavar="ID", help="Check only this claim; may be repeated.")] = None,
    effort: Annotated[str, Option(metavar="LEVEL", help="quick or full.")] = "quick",
    require: o.Require = None,
    hunt: o.Hunt = None,
    timeout: o.Timeout = None,
    jobs: o.Jobs = None,
    work: o.Work = None,
    fresh: Annotated[bool, Option("--fresh", help="Take no result from the work folder; only add to it.")] = False,
    scheduler: o.Scheduler = None,
    cross_check: o.CrossCheck = False,
    suggest: Annotated[bool, Option("--suggest", help="Give the reasons that spare a step its proof search.")] = False,
    paper: Annotated[
        Path | None, Option(metavar="FILE", help="Hold the claims against the paper: its source or its PDF.")
    ] = None,
    facts: Annotated[bool, Option("--facts", help="Give each instance a fact sheet.")] = False,
    keep_going: Annotated[bool, Option("--keep-going", help="Check the other claims when one is refused.")] = False,
    watch: Annotated[bool, Option("--watch", help="Run again on each save, and show what has changed.")] = False,
    github: Annotated[bool, Option("--github", help="Also print annotations for GitHub Actions.")] = False,
    json: o.Json = False,
    verbose: Annotated[bool, Option("--verbose", "-v", help="Show every part of every claim.")] = False,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write a self-contained report.")] = None,
    markdown: Annotated[Path | None, Option(metavar="FILE", help="Write the report as Markdown.")] = None,
    latex: Annotated[
        Path | None, Option(metavar="FILE", help="Write the summary and counterexamples as LaTeX.")
    ] = None,
    junit: Annotated[Path | None, Option(metavar="FILE", help="Write JUnit XML.")] = None,
    evidence: Annotated[Path | None, Option(metavar="DIR", help="Write the queries and counterexamples.")] = None,
) -> None:
    """Check claim files, a bundled paper, or one statement."""
    from tempfile import TemporaryDirectory

    from verify.cli import watching
    from verify.run.worker import PROVER, one_started_early

    formats = {"html": html, "markdown": markdown, "latex": latex, "junit": junit}
    outputs = {name: path for name, path in formats.items() if path is not None}
    inputs = [Path(name) for name in (*(files or ()), *filter(None, [notions]))]
    last: Report | None = None

    def run(annotations: "list[Annotation]", stop: threading.Event | None = None) -> int:
        nonlocal last
        import verify
        from verify.cli.output import progress_bar, reporting
        from verify.report.on_lines import of_report, of_slips

        with reporting(lambda error: annotations.extend(of_slips(error.slips))):
            _require_outputs(outputs, evidence, [*inputs, *filter(None, [paper])])
            with progress_bar("claims") as progress:
                report = verify.check(
                    *files or (), statement=claim, agents=agents, items=items, **o.setting_keys(context),
                    only=only or (), effort=effort, require=require,
                    timeout=timeout, jobs=jobs, work=work, scheduler=scheduler, cross_check=cross_check,
                    plots=html is not None, progress=progress, notions=notions, hunt=hunt, suggest=suggest,
                    paper=paper, facts=facts, keep_going=keep_going, fresh=fresh or evidence is not None, stop=stop,
                )  # fmt: skip
            if stop is None or not stop.is_set():
                before, last = last, replace(report, command=shlex.join(["fairbound", *sys.argv[1:]]))
                annotations.extend(of_report(report) if github else ())
                _deliver(last, before, json, verbose, outputs, evidence)
        return report.exit_code

    def run_and_wait(stop: threading.Event) -> None:
        # A slip has been reported, and the next save may mend it.
        with suppress(typer.Exit):
            run([], stop)
        if not stop.is_set():
            print("Waiting for a save. Ctrl-C ends the watch.\n", file=sys.stderr, flush=True)

    _refuse_conflicts(watch, github, json, evidence, inputs)
    with ExitStack() as stack:
        if watch:
            work = work or Path(
                stack.enter_context(TemporaryDirectory(prefix="fairbound-", ignore_cleanup_errors=True))
            )
            watching.watch(inputs, paper, list(outputs.values()), run_and_wait)
        if scheduler is None:
            stack.enter_context(one_started_early(*(PROVER if files or claim is None else ["z3"])))
        raise typer.Exit(run(stack.enter_context(_annotating()) if github else []))


def _refuse_conflicts(watch: bool, github: bool, json: bool, evidence: Path | None, inputs: list[Path]) -> None:
    conflicts = {
        "--github and --json would both print to standard output; choose one": github and json,
        "--github is for a single run, and not for --watch": watch and github,
        "--evidence checks everything afresh, so it cannot go with --watch": watch and evidence is not None,
        "--watch needs a file of yours to watch": watch and not any(path.is_file() for path in inputs),
        "--watch cannot watch standard input": watch and Path("-") in inputs,
    }
    if cause := next((cause for cause, holds in conflicts.items() if holds), None):
        print(f"error: {cause}", file=sys.stderr)
        raise typer.Exit(2)


def _require_outputs(outputs: dict[str, Path], evidence: Path | None, inputs: list[Path]) -> None:
    from verify.storage import require_separate_outputs

    if evidence is None:
        require_separate_outputs(list(outputs.values()), inputs)
        return
    from verify.evidence.folder.index import INDEX
    from verify.evidence.writer import prepare_folder

    require_separate_outputs(list(outputs.values()), [*inputs, evidence, evidence / INDEX])
    prepare_folder(evidence)


def _deliver(
    report: "Report",
    before: "Report | None",
    json: bool,
    verbose: bool,
    outputs: dict[str, Path],
    evidence: Path | None,
) -> None:
    """After an earlier run of a watch, the screen has only what has changed."""
    import verify
    from verify.cli.output import deliver, emit
    from verify.report import as_json, changes, terminal
    from verify.storage import write_atomically
    from verify.text import error_lines

    def write(name: str, path: Path) -> None:
        write_atomically(path, verify.render(report, name))

    def screen() -> terminal.Screen:
        return terminal.check_screen(report, verbose) if before is None else changes.changes_screen(before, report)

    for slip in report.refused:
        print(*error_lines(slip), sep="\n", file=sys.stderr)
    steps: list[Callable[[], None]] = [call(emit, json, lambda: as_json.check(report), screen), sys.stdout.flush]
    steps += [call(write, name, path) for name, path in outputs.items()]
    steps += [call(verify.write_evidence, report, evidence)] if evidence else []
    deliver(steps)


@contextmanager
def _annotating() -> "Iterator[list[Annotation]]":
    """GitHub would obey a command in a user's text, so all else is printed in one stream, with commands turned off."""
    from uuid import uuid4

    from verify.report.github import commands

    annotations: list[Annotation] = []
    print(f"::stop-commands::{(token := uuid4().hex)}", flush=True)
    try:
        with redirect_stderr(sys.stdout):
            yield annotations
    finally:
        print(f"\n::{token}::\n{commands(annotations)}", end="", flush=True)
