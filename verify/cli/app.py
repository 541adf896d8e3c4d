"""The commands. Each imports what it needs when it runs, so that --help is instant."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from verify.cli import algorithms, instances
from verify.cli import options as o
from verify.cli.accidents import run_guarded

app = typer.Typer(
    help="Prove or refute the claims of fair-division papers.\n\n"
    "Exit codes: 0 nothing wrong, 1 refuted or an error found, 2 bad input, 3 undecided, 4 an accident.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fairbound {version('fairbound')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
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
    from dataclasses import replace
    from functools import partial as call

    import verify
    from verify.cli.output import deliver, emit, progress_bar, reporting
    from verify.evidence.folder.index import INDEX
    from verify.evidence.writer import prepare_folder
    from verify.report import as_json, terminal
    from verify.storage import require_separate_outputs, write_atomically
    from verify.text import error_lines

    formats = {"html": html, "markdown": markdown, "latex": latex, "junit": junit}
    outputs = {name: path for name, path in formats.items() if path is not None}

    def write(name: str, path: Path) -> None:
        write_atomically(path, verify.render(report, name))

    with reporting():
        require_separate_outputs(
            list(outputs.values()),
            [
                *map(Path, [*(files or ()), *filter(None, [notions, paper])]),
                *([evidence, evidence / INDEX] if evidence else []),
            ],
        )
        if evidence is not None:
            prepare_folder(evidence)
        with progress_bar("claims") as progress:
            report = verify.check(
                *files or (), statement=claim, agents=agents, items=items, **o.setting_keys(context),
                only=only or (), effort=effort, require=require,
                timeout=timeout, jobs=jobs, work=work, scheduler=scheduler, cross_check=cross_check,
                plots=html is not None, progress=progress, notions=notions, hunt=hunt, suggest=suggest,
                paper=paper, facts=facts, keep_going=keep_going, fresh=fresh or evidence is not None,
            )  # fmt: skip
        report = replace(report, command=shlex.join(["fairbound", *sys.argv[1:]]))
        for slip in report.refused:
            print(*error_lines(slip), sep="\n", file=sys.stderr)
        steps = [call(emit, json, lambda: as_json.check(report), lambda: terminal.check_screen(report, verbose))]
        steps += [call(write, name, path) for name, path in outputs.items()]
        steps += [call(verify.write_evidence, report, evidence)] if evidence else []
        deliver(steps)
    raise typer.Exit(report.exit_code)


@app.command()
def draft(
    paper: Annotated[Path, Argument(help="Its LaTeX file, its folder, arXiv's archive, or its PDF.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Default: beside the paper, ending in .claims.toml.")
    ] = None,
    update: Annotated[bool, Option("--update", help="Take reworded and new statements into the claim file.")] = False,
    json: o.Json = False,
) -> None:
    """Write a claim file for a paper."""
    import verify
    from verify.cli.output import emit, reporting
    from verify.report import as_json, papers, terminal

    with reporting():
        written = verify.draft(paper, output, update=update)
    lines = papers.draft_lines(written, paper, update)
    emit(
        json,
        lambda: as_json.draft(written),
        lambda: [piece for line in lines for piece in terminal.message_screen(line)],
    )


@app.command()
def worst(
    context: typer.Context,
    notion: Annotated[str, Argument(help="Such as EF1 or 'EFX & PO'; or, for a factor, 'implies(EF1, MMS(x))'.")],
    agents: Annotated[
        str | None, Option(metavar="N", help="Default: 2, or one for each entitlement. For a factor, also 2..4.")
    ] = None,
    items: o.Items = None,
    strong: Annotated[bool, Option("--strong", help="The strong price: of the worst fair allocation.")] = False,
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
    hunt: o.Hunt = None,
    timeout: o.Timeout = None,
    jobs: o.Jobs = None,
    work: o.Work = None,
    scheduler: o.Scheduler = None,
    cross_check: o.CrossCheck = False,
    json: o.Json = False,
) -> None:
    """Find a notion's exact worst-case price, or a statement's best factor, and a witness."""
    import verify
    from fair.errors import InputError
    from verify.cli.output import emit, progress_bar, reporting
    from verify.report import as_json, terminal
    from verify.verdicts.reports import overall_exit_code

    if re.match(r"\s*(implies|exists)\s*\(", notion):
        with reporting(), progress_bar("sizes") as progress:
            if strong:
                raise InputError("--strong is for a price, and not for a factor")
            factors = verify.best_factor(
                notion, agents, items, **o.setting_keys(context), timeout=timeout, jobs=jobs, work=work,
                scheduler=scheduler, cross_check=cross_check, progress=progress, notions=notions,
            )  # fmt: skip
        emit(json, lambda: as_json.best_factors(factors), lambda: terminal.best_factors_screen(factors))
        raise typer.Exit(overall_exit_code(found.exit_code for found in factors))
    with reporting(), progress_bar("sizes") as progress:
        if agents is not None and not re.fullmatch(r"\s*[-+]?[0-9]{1,9}\s*", agents):
            raise InputError("agents: for a price, give one whole number")
        results = verify.worst_by_items(
            notion, None if agents is None else int(agents), items, strong=strong, **o.setting_keys(context),
            timeout=timeout, jobs=jobs, work=work, scheduler=scheduler,
            cross_check=cross_check, progress=progress, notions=notions, hunt=hunt,
        )  # fmt: skip
    emit(json, lambda: as_json.worst(results), lambda: terminal.worst_screen(results))
    raise typer.Exit(overall_exit_code(found.exit_code for found in results))


app.command()(algorithms.algorithm)
app.command()(instances.price)
app.command()(instances.allocate)


@app.command()
def recheck(
    folder: Annotated[Path, Argument(metavar="DIR", help="What check --evidence wrote.")],
    timeout: o.Timeout = None,
    jobs: o.Jobs = None,
    json: o.Json = False,
) -> None:
    """Re-decide an evidence folder without searching."""
    import verify
    from verify.cli.output import emit, reporting
    from verify.report import as_json, terminal

    with reporting():
        result = verify.recheck(folder, timeout=timeout, jobs=jobs)
    emit(json, lambda: as_json.recheck(result), lambda: terminal.recheck_screen(result))
    raise typer.Exit(result.exit_code)


@app.command()
def notions(
    names: Annotated[list[str] | None, Argument(help="Default: all.")] = None,
    notions: o.Notions = None,
    json: o.Json = False,
) -> None:
    """Print the exact definition of each notion."""
    import verify
    from verify.cli.output import emit, reporting
    from verify.report import as_json, terminal

    with reporting():
        library = verify.read_notions(notions)
        chosen = list(dict.fromkeys(map(library.named, names or library.names)))
    emit(json, lambda: as_json.notions(chosen), lambda: terminal.notions_screen(chosen))


@app.command()
def lemmas(
    word: Annotated[str, Argument(help="Only the lemmas that have it in their name or text.")] = "",
    json: o.Json = False,
) -> None:
    """Print what each lemma of the library says."""
    from fair.errors import InputError, quoted
    from verify.cli.output import emit, reporting
    from verify.outlines.catalogue import catalogue
    from verify.report import as_json, terminal

    with reporting():
        if not (found := catalogue(word)):
            raise InputError(f"no lemma of the library has {quoted(word)} in its name or text")
    emit(json, lambda: as_json.lemmas(found), lambda: terminal.lemmas_screen(found))


@app.command()
def init(file: Annotated[Path, Argument(help="It must not exist yet.")] = Path("paper.claims.toml")) -> None:
    """Write a commented claim file to start from."""
    import verify
    from verify.cli.output import reporting
    from verify.text import plain

    with reporting():
        written = verify.write_starter(file)
    print(plain(f"Wrote {written}. Check it with: fairbound check {shlex.quote(str(written))}"))


def main() -> None:
    """Scripts that an earlier release installed start here."""
    run_guarded(app)
