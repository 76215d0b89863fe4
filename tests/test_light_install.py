import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from dcast.core.optional import OPTIONAL
from support import ROOT, run


def project(folder):
    return tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]


def name_of(requirement):
    return re.match(r"[\w-]+", requirement)[0].lower()


@pytest.mark.quick
def test_it_is_the_full_package_less_what_is_optional():
    full, lite = project("."), project("packaging/lite")
    optional = set(map(name_of, OPTIONAL.values()))
    assert lite["dependencies"] == [d for d in full["dependencies"] if name_of(d) not in optional]
    assert optional <= set(map(name_of, full["dependencies"]))
    assert (lite["scripts"], lite["requires-python"]) == (full["scripts"], full["requires-python"])
    providers = packages_distributions()
    for module, requirement in OPTIONAL.items():
        assert name_of(requirement) in map(str.lower, providers[module])


SCRIPT = """
import sys
import pandas as pd
import dcast

table = pd.DataFrame({"x": [i * 37 % 101 / 7 for i in range(90)]})
table["y"] = (table.x > 7).astype(int)[:50]
dcast.fit(table, "y")
dcast.TableClassifier("lr").fit(table[["x"]], table.y).predict(table)
dcast.TableRegressor().fit(table[["x"]], table.y).predict_interval(table)
assert not {"ray", "mlflow", "tensorflow"} & sys.modules.keys()

from dcast.core.optional import OPTIONAL
from dcast_platform.cli.main import main

sys.modules.update(dict.fromkeys(OPTIONAL))
table.to_csv("t.csv", index=False)
for command in sys.argv[1:]:
    try:
        main(command.split())
    except SystemExit as ending:
        print("status", ending.code, file=sys.stderr)
"""


def test_a_default_fit_loads_nothing_heavy_and_the_commands_need_nothing_optional(tmp_path):
    working = [
        "diagnose t.csv --target y",
        "fit t.csv --target y --out m.json",
        "predict m.json t.csv",
        "suggest m.json t.csv --n 5",
        "evaluate m.json t.csv",
        "fit t.csv --target y --costs 1=500 --out costs.json",
        "suggest m.json costs.json t.csv --purpose compare --n 2",
        "compare m.json costs.json t.csv --out comparison.html",
        "evaluate t.csv --target y --probability 1=x --costs 1=5 --out evaluation.html",
        "estimate t.csv --target y --model m.json --out estimate.html",
        "bias t.csv --target y --per-class 5 --out b.csv",
        "export m.json --mlflow exported",
        "fit t.csv --target y --task regression --out quantity.json",
        "predict quantity.json t.csv --level 0.8",
        "run --help",
    ]
    lacking = ["fit t.csv --target y --model nn --out m.json", "run quick", "datasets"]
    err = run([sys.executable, "-c", SCRIPT, *working, *lacking], cwd=tmp_path).succeeded().err
    assert re.findall(r"status (\d)", err) == ["0"] * len(working) + ["1"] * len(lacking)
    network, study, datasets = err.splitlines()[-6::2]
    assert re.fullmatch(r'dcast: The model nn .* pip install "tensorflow[^ ]*"', network)
    assert all(word in study for word in ("pip install", '"ray[default]', '"mlflow'))
    assert datasets == study
