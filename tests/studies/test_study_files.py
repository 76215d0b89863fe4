import pytest

from dcast_platform.study.grid import Cell
from dcast_platform.study.loading import Overrides, load_study
from dcast_platform.study.plan import make_plan
from dcast_platform.study.seeds import Seeds


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("metods: [cast]", ["unknown key 'metods'", "Did you mean 'methods'?"]),
        ("methods: [dcast100]", ["Unknown method", "Did you mean 'dcast-100'?"]),
        ("biases: [hierachy]", ["Did you mean 'hierarchy'?"]),
        ("biases: [{name: b, kind: hierarchy, ratoi: 1}]", ["Did you mean 'ratio'?"]),
        ("biases: [{name: b, knid: hierarchy}]", ["Did you mean 'kind'?"]),
        ("biases: [{name: b, kind: hierarchy, ratio: 2}]", ["ratio must be a number from 0 to 1"]),
        ("biases: [{kind: hierarchy}]", ["biases: entry 1: name: Field required"]),
        ("biases: [none]\nmethods: [cast]", ["has no cell"]),
        ("models: [lr, lr]", ["'lr' is listed twice"]),
        ("models: []", ["models", "at least 1"]),
        ("models: [{name: nn, random_state: 1}]", ["random_seed"]),
        ("models: [{name: m, class: sklearn.svm.LinearSVC}]", ["predict_proba"]),
        ("models: [{name: m, class: sklearn.svm.SVX}]", ["has no class 'SVX'", "Did you mean"]),
        ("models: [{name: m, class: nowhere.Model}]", ["cannot import nowhere"]),
        ("methods: [{name: supervised, kind: cast}]", ["baseline"]),
        ("methods: [{name: cast, only_biases: hierachy}]", ["only_biases", "'hierarchy'?"]),
        ("methods: [{name: cast, unlabeled: none}]", ["takes unlabeled rows"]),
        ("baseline: plian\nmethods: [plain]", ["baseline", "Did you mean 'plain'?"]),
        ("baseline: {method: supervised, model: rf}", ["baseline has the model 'rf'"]),
        ("models: [{name: m, estimator: SVC()}]", ["takes an instance", "`class`"]),
        ("runs: 0", ["runs", "greater than or equal to 1"]),
        ("runs: yes", ["runs", "integer"]),
        ("runs: 1\nruns: 2", ["line 3", "'runs' is given twice"]),
        ("runs: [1", ["not valid YAML"]),
    ],
)
def test_a_bad_study_stops_before_any_work(cli, tmp_path, line, words):
    (tmp_path / "study.yaml").write_text(f"datasets: [mnist]\n{line}\n")
    cli("run", tmp_path / "study.yaml", "--out", tmp_path / "out").refused(*words)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("methods", "on_actors"),
    [
        ("[supervised, kmm]", set()),
        ("[supervised, st]", {("st", "lr"), ("st", "nn"), ("supervised", "nn")}),
    ],
)
def test_plain_networks_go_to_actors_only_beside_self_training(tmp_path, methods, on_actors):
    study = tmp_path / "study.yaml"
    study.write_text(f"datasets: [mnist]\nmodels: [lr, nn]\nmethods: {methods}\n")
    assert make_plan(*load_study(str(study))).for_actors() == on_actors


def test_bad_arguments(cli, tmp_path):
    cli("run", "quik").refused("Did you mean 'quick'?")
    cli("run", "quick", "--datasets", "minst").refused("Did you mean 'mnist'?")
    cli("run", "quick", "--runs", "0").refused("--runs")
    (tmp_path / "empty.yaml").touch()
    cli("run", tmp_path / "empty.yaml").refused("must hold keys")
    cli("run", "quick", "--out", tmp_path / "empty.yaml").refused("is a file")
    (tmp_path / "figures").mkdir()
    cli("run", "quick", "--out", tmp_path).refused("not dcast's to overwrite")
    for command in ("aggregate", "report", "status", "sync", "ui"):
        cli(command, tmp_path).refused("not a results folder")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_editors_save_them(tmp_path, encoding):
    text = "name: Études\r\ndatasets: mnist\r\nmodels: [{name: nn, learning_rate: 1e-2}]\r\n"
    (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
    plan = make_plan(*load_study(str(tmp_path / "s.yaml")))
    assert (plan.study.name, plan.models["nn"].build().learning_rate) == ("Études", 0.01)


def test_an_override_keeps_the_studys_definition(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "datasets: [mnist]\nbiases: [{name: mild, kind: hierarchy, ratio: 0.6}, joint]"
    )
    plan = make_plan(*load_study(str(tmp_path / "s.yaml"), Overrides(biases=["random", "mild"])))
    assert list(plan.biases) == ["random", "mild"]
    assert plan.biases["mild"].build().ratio == 0.6


def test_dry_run_counts_cells_and_names_what_is_left_out(cli, tmp_path):
    out = cli("run", "paper", "--dry-run", "--out", tmp_path / "out").succeeded().out
    counts = dict(line.split() for line in out.split("\n\n")[0].splitlines())
    selections, seeds = 11 * 30, 1 + 10 + 10
    assert counts["supervised"] == f"{selections * 5 * seeds:,}"
    assert counts["kmm"] == counts["cast"] == f"{selections * 4 * seeds:,}"
    assert counts["tcpr"] == f"{selections * 4:,}"
    assert "tcpr with rf: it is defined for logistic regression only" in out
    assert not (tmp_path / "out").exists()


def test_the_controls_run_only_where_they_are_meant_to():
    plan = make_plan(*load_study("controls", Overrides(models=["lr", "rf"])))
    arms = [(arm.bias, arm.model) for arm in plan.grid.arms if arm.method == "text-threshold"]
    assert arms == [("hierarchy", "rf")]
    ratios = [bias.build().ratio for bias in plan.biases.values() if bias.cls]
    assert ratios == [0.5, 0.6, 0.7, 0.8, 0.9, 1]


def test_every_part_of_a_cells_name_but_the_method_changes_its_seed():
    cell = Cell("wine", 0, "joint", "cast", "nn", 0)
    seed = Seeds(0).of_cell(cell)
    for change in ({"dataset": "x"}, {"run": 1}, {"bias": "x"}, {"model": "x"}, {"seed": 1}):
        assert Seeds(0).of_cell(cell._replace(**change)) != seed
    assert Seeds(1).of_cell(cell) != seed == Seeds(0).of_cell(cell._replace(method="st"))


@pytest.mark.parametrize(
    ("flags", "cells"),
    [
        (["--models", "rf,nn"], 2 * 6 * 2 * (3 + 2)),
        (["--models", "lr", "--methods", "supervised,st", "--biases", "joint"], 2 * 6 * 2),
    ],
)
def test_quick_takes_the_papers_names_as_flags(cli, flags, cells):
    words = cli("run", "quick", *flags, "--dry-run").succeeded().out.split()
    assert words[words.index("all") + 1] == str(cells)
