"""`dcast run` on a private local Ray."""

import json
import re
import shutil

import pandas as pd
import psutil
import pytest
from scipy.stats import wilcoxon

from support import (
    AWKWARD,
    DCAST,
    Running,
    assert_mlflow_agrees,
    assert_same_scores,
    browser_page,
    cells,
    compute_in_process,
    dcast,
    free_port,
    listening,
    mlflow_runs,
    run_on_one_cpu,
)


def test_it_ends_with_cost_gain_and_verdict(finished):
    table = cells(finished.results)
    accuracy = table[table.model == "lr"].groupby(["bias", "method"]).accuracy.median() * 100
    fair, biased = accuracy["none", "supervised"], accuracy["hierarchy", "supervised"]
    out = finished.outcome.out
    assert out.startswith("Which method to use.")
    lines = {
        words[1]: words[2:] for line in out.splitlines() if (words := line.split())[:1] == ["lr"]
    }
    assert lines["supervised"] == [f"{fair:.1f}%", f"{biased:.1f}%"]
    gain = float(lines["kmm"][0].rstrip("*"))
    assert gain == pytest.approx(accuracy["hierarchy", "kmm"] - biased, abs=0.051)
    assert "optimistic" in out
    assert "\x1b" not in finished.outcome.err
    assert "156 of 156 cells, 6 failed" in finished.outcome.err


def test_a_cell_that_raises_is_recorded_and_counted(finished):
    failed = cells(finished.results).query("status != 'ok'")
    assert set(failed.method) == {"broken"}
    assert failed.error.str.startswith("ValueError: n_components=500").all()
    assert "150 ok, 6 failed, 0 timed out" in finished.outcome.out


def test_self_training_and_networks_run_on_actors_and_the_rest_as_tasks(finished):
    table = cells(finished.results)
    assert set(table[table.model == "nn"].executor) == {"actor"}
    executors = table[table.model != "nn"].groupby("executor").method.agg(set)
    assert executors.to_dict() == {
        "actor": {"st", AWKWARD},
        "task": {"supervised", "kmm", "broken"},
    }


def test_results_can_be_read_while_they_stream(finished):
    assert len(finished.counts_while_running - {0, 156}) >= 2


def test_it_stays_private_and_cleans_up(finished):
    assert finished.outside_requests == []
    assert finished.survivors == []
    assert [path.name for path in finished.home.iterdir() if "ray" in path.name] == []
    if psutil.LINUX:
        assert finished.listeners
        assert finished.listeners <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


def test_scores_are_those_computed_in_process(finished):
    assert_same_scores(cells(finished.results), compute_in_process(finished.study))


def test_scores_do_not_depend_on_cpus_order_or_company(finished, tmp_path):
    flags = ["--runs", 2, "--biases", "random,hierarchy", "--models", "nn,rf,lr"]
    flags += ["--methods", f"{AWKWARD},supervised"]
    run_on_one_cpu(finished.study, tmp_path, *flags).succeeded()
    first = cells(finished.results).query("run < 2 and bias == 'hierarchy'")
    second = cells(tmp_path).query("bias == 'hierarchy'")
    assert_same_scores(first[first.method.isin([AWKWARD, "supervised"])], second)


def test_summaries_equal_scipys(finished):
    table = cells(finished.results).query("status == 'ok' and bias == 'hierarchy'")
    medians = table.groupby(["model", "method", "run"]).accuracy.median()
    tests = pd.read_parquet(finished.results / "summary" / "wilcoxon.parquet")
    assert len(tests) == 9
    for test in tests.itertuples():
        differences = (medians[test.model, test.method] - medians[test.model, "supervised"]).round(
            9
        )
        for p, side in ((test.p_better, "greater"), (test.p_worse, "less")):
            expected = wilcoxon(differences, alternative=side).pvalue if differences.any() else 1
            assert p == pytest.approx(expected)


def test_the_manifest_says_what_ran(finished):
    manifest = json.loads((finished.results / "study.json").read_text())
    assert manifest["format_version"] == 2
    assert manifest["methods"]["st"]["max_iter"] == 4
    assert manifest["versions"]["pandas"] == pd.__version__


def test_mlflow_mirrors_parquet(finished):
    uri = f"sqlite:///{finished.results}/mlflow.db"
    assert_mlflow_agrees(cells(finished.results), uri)
    client, runs = mlflow_runs(uri)
    (parent,) = (run for run in runs if run.info.run_name == "small")
    files = {file.path for file in client.list_artifacts(parent.info.run_id)}
    assert files == {"report.html", "study.json", "summary"}
    assert sum("p_better" in run.data.metrics for run in runs) == 9


def test_the_ui_serves_a_moved_folder_and_opens_on_the_runs(finished, tmp_path):
    moved, port = shutil.copytree(finished.results, tmp_path / "moved here"), free_port()
    server = f"http://127.0.0.1:{port}"
    with Running([*DCAST, "ui", moved, "--port", port, "--no-browser"]) as ui:
        address = ui.until(lambda: re.search(r"(\S+/#/experiments/\S+) ", ui.output()[1]))[1]
        assert_mlflow_agrees(cells(moved), server)
        _, runs = mlflow_runs(server)
        assert all("moved%20here" in run.info.artifact_uri for run in runs)
        with browser_page() as page:
            page.set_viewport_size({"width": 1800, "height": 1000})
            page.route(lambda url: not url.startswith(server), lambda route: route.abort())
            page.goto(address, wait_until="commit")
            ui.until(page.get_by_text("kmm / lr / hierarchy / breast-cancer").count)
            assert page.get_by_role("columnheader", name="median_accuracy").count() > 0
        ui.process.terminate()
        ui.finish().succeeded()
    assert not listening(port)


def test_the_report_opens_offline_with_its_figures(finished):
    requests, dialogs = [], []
    with browser_page() as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("dialog", dialogs.append)
        page.goto((finished.results / "report.html").as_uri())
        widths = page.eval_on_selector_all("figure img", "all => all.map(img => img.naturalWidth)")
        text, scripts = page.inner_text("body"), page.locator("script").count()
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert len(widths) == len(list((finished.results / "figures").glob("*.pdf"))) == 11
    assert min(widths) > 300
    assert (scripts, dialogs) == (0, [])
    assert text.index("Which method to use") < text.index("Accuracy of each method")
    assert AWKWARD in text
    assert "n_components=500" in text
    figure = (finished.results / "figures" / "accuracy_hierarchy_lr.svg").read_text()
    assert "$x_1$" in figure
    assert "<script>" not in figure


def test_maps_are_drawn_on_request(finished, tmp_path, cli):
    results = shutil.copytree(finished.results, tmp_path / "results")
    cli("report", results, "--run", 9).refused("no run 9", "0 to 5")
    # On so few rows, plain Python is quicker than waiting for UMAP to compile.
    env = {"NUMBA_DISABLE_JIT": "1"}
    dcast("report", results, "--neighbors", 4, "--run", 3, env=env).succeeded()
    assert "Bias hierarchy, run 3, 4 neighbours." in (results / "report.html").read_text()
    (points,) = map(pd.read_parquet, (results / "maps").iterdir())
    selected = pd.read_parquet(results / "selections").query("run == 3 and bias == 'hierarchy'")
    assert set(selected["rows"].explode()) < set(points.row)
