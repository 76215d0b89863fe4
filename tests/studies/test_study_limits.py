"""A study that would exhaust the stack, the memory or the user's patience is refused at once."""

from pathlib import Path

import numpy as np
import pytest

from dcast.errors import InputError
from dcast_platform.study.loading import Overrides, load_study

pytestmark = pytest.mark.quick


def doubling(step, levels=25):
    lines = (f"a{n + 1}: &a{n + 1} " + step.replace("@", f"*a{n}") for n in range(levels))
    return "a0: &a0 {x: 1}\n" + "\n".join(lines)


def entries(key, kind, count):
    return f"{key}: [" + ", ".join(f"{{name: n{n}, kind: {kind}}}" for n in range(count)) + "]\n"


REFUSED = {
    "lists": ("runs: " + "[" * 5000 + "]" * 5000, "line 2: too much for a study: it is nested"),
    "mappings": ("runs: " + "{a: " * 5000 + "1" + "}" * 5000, "30 levels"),
    "dashes": ("runs:\n" + "- " * 5000 + "1", "30 levels"),
    "depth by aliases": (doubling("[@]", 2000), "30 levels"),
    "a list in itself": ("models: [{name: nn, params: {hidden: &a [*a]}}]", "holds itself"),
    "a merge into itself": ("a: &a {<<: *a}", "holds itself"),
    "alias bomb": (doubling("[@, @, @, @]"), "100,000 values"),
    "merge bomb": (doubling("{<<: [@, @, @, @]}"), "100,000 values"),
    "large file": ("#" * 1_000_000, "1 MB"),
    "long number": ("runs: " + "9" * 5000, "4,000 characters"),
    "long base-60 number": ("runs: 1" + ":1" * 5000, "4,000 characters"),
    "no such date": ("name: 2024-13-45", "line 2: not valid YAML: '2024-13-45' cannot be read"),
    "wrong tag": ("umap: !!bool perhaps", "cannot be read"),
    "empty number": ("runs: !!int ''", "cannot be read"),
    "list as a mapping": ("runs: !!map [1]", "not valid YAML"),
    "long list": ("models: [" + "lr," * 2001 + "]", "models has 2,001 entries"),
    "combinations": (
        entries("biases", "joint", 50) + entries("models", "lr", 50) + entries("methods", "st", 50),
        "125,000 combinations",
    ),
    "cells": ("runs: 100000\nseeds: 100000\nmodels: [nn]", "30,000,000,000 cells"),
    "many faults": ("models: [" + "1," * 500 + "]", "And 480 more"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_file_past_a_limit(cli, tmp_path, case):
    text, words = REFUSED[case]
    (tmp_path / "study.yaml").write_text(f"datasets: [mnist]\n{text}\n")
    outcome = cli("run", tmp_path / "study.yaml", "--out", tmp_path / "out").refused(words)
    assert len(outcome.err) < 6000
    assert not (tmp_path / "out").exists()


def test_flags_cannot_pass_the_limit_but_a_dry_run_still_counts(cli, tmp_path):
    flags = ["--models", "nn", "--runs", 100_000, "--seeds", 100_000, "--out", tmp_path / "out"]
    cli("run", "quick", *flags).refused("10,000,000 is the limit", "--runs or --seeds")
    assert "0,000,000,000" in cli("run", "quick", *flags, "--dry-run").succeeded().out


def test_a_dash_is_no_results_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("run", "quick", "--out", "-").refused("--out takes a folder")
    assert list(tmp_path.iterdir()) == []


def test_ordinary_aliases_and_merges_are_read(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "datasets: [mnist]\n"
        "biases: [&mild {name: mild, kind: hierarchy, ratio: 0.6}, {<<: *mild, name: twin}]"
    )
    study, _ = load_study(tmp_path / "s.yaml")
    assert [(bias.name, bias.params) for bias in study.biases] == [
        ("mild", {"ratio": 0.6}),
        ("twin", {"ratio": 0.6}),
    ]


def test_a_dict_has_the_same_limits():
    endless, wide = [], [1]
    endless.append(endless)
    for _ in range(12):
        wide = [wide] * 10
    for value, words in ((endless, "holds itself"), (wide, "100,000 values")):
        with pytest.raises(InputError, match=words):
            load_study({"datasets": ["mnist"], "models": [{"name": "nn", "hidden": value}]})


def test_a_dict_may_hold_what_python_users_have():
    table = {"name": "t", "path": Path("t.csv"), "target": "y"}
    given = {"datasets": (table, "mnist"), "runs": np.int64(3)}
    study, _ = load_study(given, Overrides(datasets="t", seeds=np.int32(2)))
    assert [dataset.path for dataset in study.datasets] == [str(Path.cwd() / "t.csv")]
    assert (study.name, study.runs, study.seeds) == ("study", 3, 2)
    assert table["path"] == Path("t.csv")
