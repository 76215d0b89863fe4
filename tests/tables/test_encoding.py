import numpy as np
import pandas as pd
import pytest

from dcast.errors import InputError
from dcast.schema.partly_labeled import TableSpec, interpret, read_tables


@pytest.fixture
def load(tmp_path):
    def load(columns, **settings):
        frame = pd.DataFrame(columns)
        filler = {"x": np.sqrt(np.arange(len(frame))), "label": np.arange(len(frame)) % 2}
        frame.assign(**{k: v for k, v in filler.items() if k not in frame}).to_csv(
            tmp_path / "t.csv", index=False
        )
        spec = TableSpec(tmp_path / "t.csv", "label", **settings)
        return interpret(spec, read_tables(spec))

    return load


def test_each_kind_of_column(load):
    data = load(
        {
            "amount": ["1", "NA", "3", "4"],
            "day": ["1900-01-01", "1900-01-03", "1900-01-01", "1900-01-02"],
            "kids": ["1", "2", "more", "More "],
            "ok": ["yes", "No", "TRUE", "no"],
            "pet": ["None", "", "cat", "?"],
        }
    )
    assert dict(
        zip(data.encoding.parts(), np.nan_to_num(data.X.T, nan=-9).tolist(), strict=True)
    ) == {
        "amount": [1, -9, 3, 4],
        "day": [2, 4, 2, 3],
        "kids is 1": [1, 0, 0, 0],
        "kids is 2": [0, 1, 0, 0],
        "kids is more": [0, 0, 1, 1],
        "ok": [1, 0, 1, 0],
        "pet is missing": [0, 1, 0, 1],
        "pet is cat": [0, 0, 1, 0],
        "pet is None": [1, 0, 0, 0],
        "x": np.sqrt(np.arange(4)).tolist(),
    }


def test_being_missing_is_a_feature_once_it_is_common(load):
    data = load({"amount": [1, 2, 3] + [None] * 5})
    assert data.encoding.parts()[:2] == ["amount", "amount is missing"]
    assert data.X[:, 1].tolist() == [0] * 3 + [1] * 5


def test_identifiers_are_left_out_and_measurements_are_not(load):
    rng = np.random.default_rng(0)
    unique = rng.permutation(10**5)[:40]
    columns = {
        "n": rng.permutation(40),
        "customerId": unique,
        "email": [f"u{number}@example.org" for number in unique],
        "area": unique,
        "acid": unique,
        "store_id": unique % 3,
        "same": 1,
        "comment": [
            f"order {number} was very {'late' if number % 2 else 'good'}" for number in unique
        ],
    }
    data = load(columns)
    assert [feature.name for feature in data.encoding.features] == [
        "acid",
        "area",
        "comment",
        "store_id",
        "x",
    ]
    assert sum("looks like an identifier" in note for note in data.notes) == 3
    assert data.X[:, data.encoding.parts().index("comment has “late”")].tolist() == list(unique % 2)
    assert "n" in load(columns, keep=["n"], drop=["Area"]).encoding.parts()


def test_spellings_of_one_class_are_merged_with_a_note(load):
    data = load({"label": ["Yes", "yes ", "Yes", "YES.", "no", None]})
    assert (data.classes, data.codes.tolist()) == (("no", "Yes"), [1, 1, 1, 1, 0, -1])
    assert "are one class, 'Yes'" in data.notes[0]
    assert load({"label": ["10", "2.0", "2", "10.0"]}).classes == ("2", "10")


@pytest.mark.parametrize("name", ["None", "NA", "-1"])
def test_a_class_that_looks_missing_stays_a_class_unless_named(load, name):
    labels = {"label": [name, "a", "b", "", name, "a", "b"]}
    data = load(labels)
    assert name in data.classes
    assert f"unlabeled_marks=[{name!r}]" in data.notes[0]
    assert load(labels, unlabeled_marks=[name]).codes.tolist() == [-1, 0, 1, -1, -1, 0, 1]


def test_a_question_mark_means_unlabeled_and_says_so(load):
    labels = {"label": ["?", "a", "b", "a", "b", "?"]}
    assert load(labels).classes == ("a", "b")
    assert "marks unlabeled rows" in load(labels).notes[0]
    assert load(labels, unlabeled_marks=[]).classes == ("?", "a", "b")


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["a", "A", ""], "one class only"),
        (["", ""], "no label in any row"),
        ([f"name {n}" for n in range(50)], "too many to be classes"),
    ],
)
def test_a_target_that_is_no_set_of_classes(load, labels, cause):
    with pytest.raises(InputError, match=cause):
        load({"label": labels})
