"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

Json = Annotated[bool, Option("--json", help="Print JSON.")]
Chores = Annotated[bool, Option("--chores", help="The values are costs.")]
Welfare = Annotated[str, Option(metavar="KIND", help="utilitarian, egalitarian or nash.")]
NoNormalise = Annotated[bool, Option("--no-normalise", "--no-normalize", help="Do not scale rows to sum to 1.")]
Valuations = Annotated[
    list[str] | None,
    Option(
        metavar="CLASS",
        help="additive (the default), unit-demand, submodular, subadditive, supermodular, superadditive, monotone or "
        "arbitrary; binary, bivalued, ternary, identical or positive. Repeat it to combine them.",
    ),
]
Entitlements = Annotated[
    str | None, Option(metavar="LIST", help="One for each agent, such as 2,1,1; in check, or any.")
]
Mixed = Annotated[bool, Option("--mixed", help="Values of either sign, not scaled.")]
Partial = Annotated[bool, Option("--partial", help="Items may stay unallocated.")]
Assume = Annotated[list[str] | None, Option(metavar="CONDITION", help="On the instances, such as 'm <= n + 5'.")]
Feasible = Annotated[
    list[str] | None, Option(metavar="CONDITION", help="On the allocations, such as 'len(A[i]) <= 2'.")
]
Items = Annotated[str | None, Option("--items", "--goods", metavar="M", help="4 or 2..6. Default: any number.")]
Timeout = Annotated[float | None, Option(metavar="SECONDS", help="For the whole run; inf for no limit.")]
Require = Annotated[str | None, Option(metavar="VERDICT", help="Fail below proved, or below bounded.")]
Hunt = Annotated[float | None, Option(metavar="SECONDS", help="Work for the hunt for bad instances; 0 for none.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Worker processes. Default: one a core.")]
Work = Annotated[
    Path | None, Option(metavar="DIR", help="Keep finished work here; a later run checks only what has changed.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the cases on this Dask cluster.")]
CrossCheck = Annotated[bool, Option("--cross-check", help="Have cvc5 re-decide each unsat query.")]

ValuesFile = Annotated[
    str, Argument(metavar="FILE", help="CSV, TSV, .xlsx, JSON, LaTeX or a matrix; - is standard input.")
]
Header = Annotated[bool | None, Option("--header/--no-header", help="Whether the first row names the items.")]
RowNames = Annotated[
    bool | None, Option("--row-names/--no-row-names", help="Whether the first column names the agents.")
]
Totals = Annotated[bool | None, Option("--totals/--no-totals", help="Whether the last row or column holds totals.")]
Long = Annotated[bool | None, Option("--long/--no-long", help="Whether each row is an agent, an item and its value.")]
SizeLine = Annotated[bool | None, Option("--size-line/--no-size-line", help="Whether the first row gives the size.")]
Hidden = Annotated[bool | None, Option("--hidden/--no-hidden", help="Whether to read hidden rows and columns.")]
Transpose = Annotated[bool, Option("--transpose", help="The rows are items and the columns agents.")]
EmptyAsZero = Annotated[bool, Option("--empty-as-zero", help="Read an empty cell as 0.")]
Delimiter = Annotated[str | None, Option(metavar="CHAR", help="A character, tab or space.")]
DecimalMark = Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Such as cp1250.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Notions = Annotated[str | None, Option("--notions", metavar="FILE", help="A file whose [[notion]] tables to use.")]


def setting_keys(context: Context) -> dict[str, Any]:
    """What the flags of the setting say."""
    given = context.params
    keys = {key: given[key] for key in ("chores", "welfare", "entitlements", "mixed", "partial")}
    keys |= {key: given[key] or None for key in ("assume", "feasible")}
    return {**keys, "normalised": not given["no_normalise"], "valuations": given["valuations"] or "additive"}
