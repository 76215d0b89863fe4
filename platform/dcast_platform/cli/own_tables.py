"""The commands for a table of one's own.

Each imports what it needs when called, which keeps `dcast --help` instant.
"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dcast.tables.options import ReadOptions
from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.cli.options import listed, names
from dcast_platform.cli.read_flags import reads_tables

TablePath = Annotated[Path, Argument(metavar="TABLE", help="CSV, TSV, Excel, Parquet or ARFF.")]
Target = Annotated[str, Option(metavar="COL", help="The column of labels.")]
Unlabeled = Annotated[Path | None, Option(metavar="TABLE", help="More rows without a label.")]
Drop = Annotated[str, Option(metavar="A,B", help="Columns to leave out.", show_default=False)]
Keep = Annotated[
    str, Option(metavar="A,B", help="Columns to use though they look like ids.", show_default=False)
]
Marks = Annotated[
    str | None,
    Option(metavar="A,B", help="Labels that mean no label, besides an empty cell: such as NA."),
]
Seed = Annotated[int, Option(min=0, max=2**31 - 1, metavar="N", help="Decides every random draw.")]


@reads_tables
def diagnose(
    *,
    table: TablePath,
    target: Target,
    unlabeled: Unlabeled = None,
    as_json: Annotated[bool, Option("--json", help="Print the findings as JSON.")] = False,
    out: Annotated[Path | None, Option(metavar="PAGE", help="Write an HTML page of plots.")] = None,
    drop: Drop = "",
    keep: Keep = "",
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
    options: ReadOptions,
) -> None:
    """Test whether the labeled rows look like the unlabeled ones."""
    from dcast.encoding.partly_labeled import TableSpec
    from dcast_platform.cli.table_output import print_diagnosis
    from dcast_platform.workflows.diagnose import diagnose

    spec = TableSpec(table, target, listed(drop), listed(keep), names(unlabeled_marks), options)
    print_diagnosis(diagnose(spec, unlabeled, seed, out, ConsoleWatcher()), as_json)


@reads_tables
def fit(
    *,
    table: TablePath,
    target: Target,
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    unlabeled: Unlabeled = None,
    model: Annotated[str, Option(metavar="M", help="lr, rf or nn.")] = "lr",
    method: Annotated[str, Option(metavar="M", help="Such as supervised or kmm.")] = "dcast-plus",
    drop: Drop = "",
    keep: Keep = "",
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
    options: ReadOptions,
) -> None:
    """Train on a table. Rows whose target is empty are the unlabeled pool."""
    from dcast.encoding.partly_labeled import TableSpec
    from dcast_platform.cli.table_output import print_fit
    from dcast_platform.workflows.fit import fit

    spec = TableSpec(table, target, listed(drop), listed(keep), names(unlabeled_marks), options)
    print_fit(fit(spec, unlabeled, model, method, seed, out, ConsoleWatcher()), out)


@reads_tables
def predict(
    *,
    model: Annotated[Path, Argument(metavar="MODEL", help="A file that `dcast fit` wrote.")],
    table: TablePath,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help=".csv, .tsv, .xlsx or .parquet. Default: CSV on stdout."),
    ] = None,
    options: ReadOptions,
) -> None:
    """Write the table's rows with a prediction and the probability of each class."""
    from dcast_platform.workflows.predict import predict

    predict(model, table, options, out, ConsoleWatcher())


@reads_tables
def bias(
    *,
    table: TablePath,
    target: Target,
    out: Annotated[Path, Option(metavar="FILE", help=".csv, .tsv, .xlsx or .parquet.")],
    kind: Annotated[str, Option(help="hierarchy, random, dirichlet or joint.")] = "hierarchy",
    per_class: Annotated[int | None, Option(min=1, help="Rows a class. Default: 30.")] = None,
    ratio: Annotated[
        float | None, Option(min=0, max=1, help="The share from one cluster. Default: 0.9.")
    ] = None,
    drop: Drop = "",
    keep: Keep = "",
    unlabeled_marks: Marks = None,
    seed: Seed = 0,
    options: ReadOptions,
) -> None:
    """Write a biased subset of a table, and print how far it has shifted."""
    from dcast.encoding.partly_labeled import TableSpec
    from dcast_platform.cli.table_output import print_shifts
    from dcast_platform.workflows.bias import bias

    spec = TableSpec(table, target, listed(drop), listed(keep), names(unlabeled_marks), options)
    given = {"per_class": per_class, "ratio": ratio}
    params = {name: value for name, value in given.items() if value is not None}
    print_shifts(bias(spec, kind, params, seed, out, ConsoleWatcher()))
