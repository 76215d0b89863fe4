"""Arguments that the commands for a table of one's own share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

TablePath = Annotated[
    Path,
    Argument(metavar="TABLE", help="CSV, Excel, Parquet and more, or - for the standard input."),
]
ModelPath = Annotated[Path, Argument(metavar="MODEL", help="A file that `dcast fit` wrote.")]
ModelPaths = Annotated[
    list[Path] | None,
    Argument(metavar="[MODEL]...", help="Files that `dcast fit` wrote.", show_default=False),
]
Target = Annotated[str, Option(metavar="COL", help="The column of labels.")]
ModelTarget = Annotated[
    str | None, Option(metavar="COL", help="The column of labels. A model file knows it.")
]
Prediction = Annotated[
    list[str] | None,
    Option(metavar="COL", help="In the place of MODEL: the column of its predictions."),
]
Probability = Annotated[
    list[str] | None,
    Option(
        metavar="CLASS=COL",
        help="In the place of MODEL: the column of its probability or score for a class. It may "
        "be repeated.",
    ),
]
Bounds = Annotated[
    list[str] | None,
    Option(metavar="LOW,HIGH", help="The columns of a --prediction's 90% prediction intervals."),
]
ModelTask = Annotated[
    str | None,
    Option(metavar="T", help="classification or regression, if a --prediction leaves it open."),
]
Positive = Annotated[
    str | None, Option(metavar="CLASS", help="The class whose precision and recall matter.")
]
Costs = Annotated[
    list[str] | None,
    Option(
        metavar="CLASS=COST",
        help="The cost of getting a row of that class wrong; other errors cost 1. It may be "
        'repeated, or be a matrix in JSON: {"yes": {"no": 5}}.',
    ),
]
Audit = Annotated[
    Path | None, Option(metavar="FILE", help="An audit of the table that was filled in.")
]
By = Annotated[str | None, Option(metavar="COL", help="The column of groups. A,B crosses two.")]
Unlabeled = Annotated[Path | None, Option(metavar="TABLE", help="More rows without a label.")]
Subject = Annotated[
    str | None,
    Option(metavar="COL", help="Whose row it is, where a patient, customer or school has several."),
]
Task = Annotated[
    str | None,
    Option(metavar="T", help="classification or regression. Default: by the target's values."),
]
Drop = Annotated[str, Option(metavar="A,B", help="Columns to leave out.", show_default=False)]
Keep = Annotated[
    str,
    Option(metavar="A,B", help="Columns to use, and to take as they are.", show_default=False),
]
Marks = Annotated[
    str | None,
    Option(metavar="A,B", help="Labels that mean no label, besides an empty cell: such as NA."),
]
Seed = Annotated[int, Option(min=0, max=2**31 - 1, metavar="N", help="Decides every random draw.")]
AsJson = Annotated[bool, Option("--json", help="Print the findings as JSON.")]
Page = Annotated[Path | None, Option(metavar="PAGE", help="Write an HTML page of plots.")]
RowsOut = Annotated[
    Path,
    Option(
        metavar="FILE",
        help=".csv, .tsv, .xlsx or .parquet. Default: CSV on the standard output.",
        show_default=False,
    ),
]
