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


def test_bias_takes_any_parameter_and_the_columns_that_a_kind_selects_by(loans, cli):
    loans.to_csv("loans.csv", index=False)
    command = "bias", "loans.csv", "--target", "outcome", "--out", "some.csv", "--n-labeled", 40

    def selected(*flags):
        cli(*command, *flags).succeeded()
        return pd.read_csv("some.csv")

    cut = "--param", "side=upper", "--param", "share=0.7"
    rows = selected("--kind", "cutoff", "--feature", "income", *cut)
    assert len(rows) == 40
    assert rows.income.min() >= loans.income.quantile(0.295)
    assert selected("--kind", "natural", "--selected", "member").member.all()
    rare = "--param", "value=Köln", "--param", "rate=0"
    assert set(selected("--kind", "group", "--group", "city", *rare).city) == {
        "Zürich",
        "São Paulo",
    }
    for flags, words in [
        (["--kind", "group"], "--group"),
        (["--kind", "group", "--group", "city", "--param", "value=Oslo"], "--param value=Oslo"),
        (["--kind", "tilt", "--group", "city"], "--group has no meaning"),
        (["--kind", "tilt", "--param", "strenght=1"], "Did you mean 'strength'?"),
        (["--kind", "tilt", "--param", "strength=much"], "strength must be"),
        (["--kind", "tilt", "--param", "strength"], "NAME=VALUE"),
    ]:
        cli(*command, *flags).refused(words)
