"""The commands that run a study and read its results.

Each imports what it needs when called, which keeps `dcast --help` instant.
"""

from typing import Annotated

from typer import Argument, Option

from dcast_platform.cli.console import ConsoleWatcher, say
from dcast_platform.cli.options import DataDir, Names, Results, TrackingUri, names
from dcast_platform.execution import process
from dcast_platform.naming import file_name

ExperimentName = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The experiment in that store. Default: $MLFLOW_EXPERIMENT_NAME, or the study's name.",
    ),
]


def run(
    study: Annotated[
        str,
        Argument(
            metavar="STUDY",
            help="A YAML file, or a preset: quick, hierarchy, paper, controls, real.",
        ),
    ],
    out: Annotated[
        str | None, Option(metavar="DIR", help="A path or a URI. Default: results/<study name>.")
    ] = None,
    datasets: Names = None,
    biases: Names = None,
    models: Names = None,
    methods: Names = None,
    runs: Annotated[int | None, Option(min=1, help="Splits of each dataset.")] = None,
    seeds: Annotated[
        int | None, Option(min=1, help="Number of fits per run, for models that take a seed.")
    ] = None,
    data_dir: DataDir = None,
    address: Annotated[
        str | None, Option(help="A Ray cluster. Default: $RAY_ADDRESS, or a private local one.")
    ] = None,
    cpus: Annotated[int | None, Option(min=1, help="The most CPUs to use. Default: all.")] = None,
    tracking_uri: TrackingUri = None,
    experiment: ExperimentName = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Count the cells and stop.")] = False,
) -> None:
    """Run a study. Repeating the command computes only what is missing or failed."""
    from dcast.errors import RunError
    from dcast_platform.execution.cluster import RayOptions, RaySession

    where = RayOptions(address, cpus)
    with RaySession(where) as ray:
        if not dry_run:
            ray.prepare()  # It takes as long as the imports below.
        process.load("dcast_platform.workflows.run")
        from dcast_platform.cli.study_output import print_plan
        from dcast_platform.store.folder import Folder
        from dcast_platform.study.loading import Overrides, load_study
        from dcast_platform.study.plan import make_plan
        from dcast_platform.workflows.run import RunOptions, run_study

        overrides = Overrides(
            names(datasets), names(biases), names(models), names(methods), runs, seeds
        )
        plan = make_plan(*load_study(study, overrides))
        if dry_run:
            print_plan(plan)
            return
        folder = Folder(out or f"results/{file_name(plan.study.name)}")
        options = RunOptions(data_dir, where, tracking_uri, experiment)
        summary = run_study(plan, folder, options, ConsoleWatcher(), ray)
    print(f"Report: {folder.show('report.html')}")
    if summary.medians.empty:
        raise RunError("No cell succeeded.")


def aggregate(results: Results) -> None:
    """Write and print a study's summaries. The study may still be running."""
    from dcast_platform.cli.study_output import print_summary
    from dcast_platform.store.folder import Folder
    from dcast_platform.workflows.aggregate import aggregate

    print_summary(aggregate(Folder(results)))


def report(
    results: Results,
    run: Annotated[int, Option(min=0, help="The run that histograms and maps show.")] = 0,
    umap: Annotated[
        bool | None, Option(help="Draw UMAP maps, which is slow. Default: as the study says.")
    ] = None,
    neighbors: Annotated[
        int | None,
        Option(min=2, help="UMAP's number of neighbours, 15 by default. Implies --umap."),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Write a study's report.html and its plots."""
    from dcast_platform.store.folder import Folder
    from dcast_platform.workflows.report import report

    folder = Folder(results)
    report(folder, run, umap, neighbors, data_dir, ConsoleWatcher())
    print(folder.show("report.html"))


def status(results: Results) -> None:
    """Count a study's cells that are done, failed and left."""
    from dcast_platform.analysis.status import count_cells
    from dcast_platform.cli.study_output import print_status
    from dcast_platform.store.folder import Folder

    print_status(count_cells(Folder(results)))


def sync(
    results: Results, tracking_uri: TrackingUri = None, experiment: ExperimentName = None
) -> None:
    """Bring MLflow up to date with a results folder."""
    from dcast_platform.store.folder import Folder
    from dcast_platform.workflows.sync import sync

    say(f"MLflow at {sync(Folder(results), tracking_uri, experiment).uri} is up to date.")


def ui(
    results: Results,
    port: Annotated[int, Option(min=1, max=65535, help="The port, on loopback.")] = 5000,
    browser: Annotated[bool, Option(help="Open the page in a browser.")] = True,
) -> None:
    """Open the MLflow UI on a results folder."""
    from dcast_platform.store.folder import Folder
    from dcast_platform.workflows.ui import serve

    serve(Folder(results), port, browser, ConsoleWatcher())
