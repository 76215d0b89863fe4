"""`dcast datasets`: list and fetch the benchmark's datasets."""

from typing import Annotated

import typer

from dcast.errors import InputError, did_you_mean
from dcast_platform.cli.console import say
from dcast_platform.cli.options import DataDir
from dcast_platform.cli.printing import print_table


def datasets(
    action: Annotated[
        list[str] | None,
        typer.Argument(metavar="[fetch [NAME]...]", help="Download all, or those named."),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """List the paper's datasets, or fetch them."""
    from dcast_platform.datasets.catalogue import CATALOGUE
    from dcast_platform.datasets.downloads import DataFolder

    folder = DataFolder.choose(data_dir)
    if action:
        verb, *wanted = action
        if verb != "fetch":
            raise InputError(f"Unknown action {verb!r}. {did_you_mean(verb, ['fetch'])}")
        for name in set(wanted) - CATALOGUE.keys():
            raise InputError(f"Unknown dataset {name!r}. {did_you_mean(name, CATALOGUE)}")
        for file in (file for name in wanted or CATALOGUE for file in CATALOGUE[name].files):
            if folder.state(file) != "at hand":
                folder.download(file)
    rows = [
        (name, f"{e.n_rows:,}", e.n_features, e.n_classes, e.state(folder), e.credit)
        for name, e in CATALOGUE.items()
    ]
    print_table(["name", "rows", "features", "classes", "files", "credit"], rows, "<>>><<")
    say(f"Files are kept in {folder.path}")
