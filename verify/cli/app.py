"""The commands. Each imports what it needs when it runs, so that --help is instant."""

import re
import shlex
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from verify.cli import algorithms, checking, instances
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


app.command()(checking.check)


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


@app.command()
def manual(topic: Annotated[str, Argument(help="A page, or all. Default: the list of pages.")] = "") -> None:
    """Print a page of the manual."""
    from verify.cli.manual import page
    from verify.cli.output import reporting

    with reporting():
        print(page(topic), end="")


@app.command()
def schema() -> None:
    """Print the JSON Schema of claim files."""
    import json

    from verify.claims import keys

    print(json.dumps(keys.schema(), indent=1))


@app.command()
def lsp(
    work: o.Work = None,
    jobs: o.Jobs = None,
    stdio: Annotated[bool, Option("--stdio", hidden=True, help="Some editors add it. It is the only way.")] = True,
) -> None:
    """Run the language server for claim files, on standard input and output."""
    from importlib.util import find_spec

    from fair.errors import InputError
    from verify.cli.output import reporting

    with reporting():
        if find_spec("pygls") is None:
            raise InputError("the language server needs the lsp extra: pip install '.[lsp]' in a checkout")
        from verify.editor.server import serve

        serve(work, jobs)


def main() -> None:
    """Scripts that an earlier release installed start here."""
    run_guarded(app)
