import pandas as pd
from sklearn.datasets import load_breast_cancer

from dcast import HierarchyBias, measure_shift


def test_bias_writes_the_librarys_selection(tmp_path, cli):
    frame = load_breast_cancer(as_frame=True).frame
    frame.to_csv(tmp_path / "all.csv", index=False, sep=";", decimal=",")
    command = "bias", tmp_path / "all.csv", "--target", "target", "--out", tmp_path / "some.csv"
    out = cli(*command, "--per-class", 20, "--ratio", 0.8, "--seed", 4).succeeded().out
    X, y = frame.drop(columns="target"), frame.target
    rows = HierarchyBias(20, 0.8, random_state=4).select(X, y)
    written = pd.read_csv(tmp_path / "some.csv", sep=";", decimal=",")
    pd.testing.assert_frame_equal(written, frame.iloc[rows].reset_index(drop=True))
    printed = [line.split()[3] for line in out.splitlines()[2:]]
    assert printed == [f"{shift.statistic:.2f}" for shift in measure_shift(X, y, rows)]
    cli(*command, "--kind", "joint", "--ratio", 0.5).refused("--ratio has no meaning")
    cli(*command, "--kind", "hierachy").refused("Did you mean 'hierarchy'?")
