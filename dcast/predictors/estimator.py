"""A fitted estimator or pipeline that takes the table's columns."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Integers
from dcast.core.pipelines import final_step
from dcast.core.predicted import Predicted
from dcast.errors import InputError, describe
from dcast.predictors.answers import Answers
from dcast.predictors.base import Predictor
from dcast.schema.class_names import some_of
from dcast.schema.encoding import OWN_PREFIX
from dcast.schema.typed_frame import source_rows, typed_frame
from dcast.tables.options import column_name
from dcast.tables.reader import Source
from dcast.tables.table import Table
from dcast.tables.text import name_key

# What LightGBM, CatBoost and XGBoost call the columns of an array.
_PLACE = re.compile(r"(?:Column_|f)?(\d+)")


class EstimatorModel(Predictor):
    """`source` is the table as the user gave it, and `target` a column that is never passed on."""

    def __init__(self, estimator: Any, source: Source, target: str) -> None:
        self._estimator, self._source, self._target = estimator, source, target
        self.name = f"the {type(final_step(estimator)).__name__}"
        self._classes, self._names = _classes_of(estimator), _feature_names(estimator)
        self.columns = list(map(column_name, self._names))
        self._notes: list[str] = []

    def classes(self, table: Table) -> list[str]:
        return self._classes

    def predict(self, table: Table, rows: Integers, classes: Sequence[str]) -> Predicted:
        X, absent = self._input(table, rows)
        answers, decisions = Answers(f"{table.name}: {self.name}", rows, classes), None

        def ask(method: str) -> np.ndarray:
            try:
                return np.asarray(getattr(self._estimator, method)(X))
            except Exception as error:  # Each library has errors of its own.
                lack = f" The table lacks {some_of(absent)}." * bool(absent)
                raise InputError(
                    f"{answers.who} cannot predict.{lack} {describe(error)}"
                ) from error

        if hasattr(self._estimator, "predict"):
            found = ask("predict")
            if found.shape not in ((len(rows),), (len(rows), 1)):  # CatBoost gives a column.
                raise InputError(f"{answers.who} must predict one class for each row.")
            positions, names = pd.factorize(found.ravel(), use_na_sentinel=False)
            decisions = answers.decisions(list(map(str, names)), positions)
        for method in "predict_proba", "decision_function":
            if hasattr(self._estimator, method):
                scores = self._by_class(ask(method), answers)
                return answers.predicted(decisions, scores, margins=method != "predict_proba")
        return answers.predicted(decisions, {})

    def notes(self, predicted: Predicted) -> Iterator[str]:
        yield from self._notes

    def _by_class(self, scores: Floats, answers: Answers) -> dict[str, Floats]:
        if len(self._classes) == 2 and scores.size == len(answers.rows):
            if len(answers.classes) == 2:
                return {self._classes[1]: scores.ravel()}
            scores = np.column_stack([-scores, scores])
        if scores.shape != (len(answers.rows), len(self._classes)):
            raise InputError(
                f"{answers.who} must score each of its {len(self._classes)} classes, but returned "
                f"the shape {scores.shape}."
            )
        return dict(zip(self._classes, scores.T, strict=True))

    def _input(self, table: Table, rows: Integers) -> tuple[Any, list[str]]:
        """What the estimator is given, and the names that it knows and the table lacks."""
        target = table.find(self._target)
        usable = [n for n in table.columns if n != target and not n.startswith(OWN_PREFIX)]
        found = {name: _column_for(name, usable) for name in self._names}
        present = {name: column for name, column in found.items() if column}
        absent = [column_name(name) for name in found if name not in present]
        if self._names and not present:
            raise InputError(f"{table.name} lacks the columns of {self.name}: {some_of(absent)}.")
        columns = list(present.values()) or usable
        if (frame := source_rows(self._source, rows)) is None:
            frame = typed_frame(table, columns).iloc[rows]
            self._notes.append(
                f"{self.name} is given the file's columns as `read_table` types them."
            )
        else:
            frame = frame.iloc[:, list(map(list(table.columns).index, columns))]
        if self._names:
            # LightGBM knows "mean area" as "mean_area", and takes it under either name.
            return _with_categories(self._estimator, frame.set_axis(list(present), axis=1)), absent
        if not (width := _width(self._estimator)):
            return frame, absent
        if width != len(columns):
            raise InputError(
                f"{table.name}: {self.name} was fitted on {width} columns without "
                f"names, and there are {len(columns)} besides the target. Give just those, in "
                "their order, or fit it on a data frame."
            )
        self._notes.append(f"{self.name} knows no column names, so it takes them in their order.")
        return frame.to_numpy(), absent


def _classes_of(estimator: Any) -> list[str]:
    if (classes := getattr(estimator, "classes_", None)) is not None and len(classes):
        if np.ndim(classes[0]):
            raise InputError(f"{type(estimator).__name__} predicts several targets at once.")
        return list(map(str, classes))
    raise InputError(
        f"{type(estimator).__name__} has no `classes_`, so its answers cannot be matched to "
        "classes by name. If it is not fitted, fit it, or give it to `dcast.fit` as `model`. "
        "Otherwise put its predictions in columns, and name them in `Predictions`."
    )


def _feature_names(estimator: Any) -> list[Any]:
    """Empty if it was fitted on an array. CatBoost has an attribute of its own."""
    for attribute in "feature_names_in_", "feature_names_":
        if (names := getattr(estimator, attribute, None)) is not None:
            places = [(found := _PLACE.fullmatch(str(name))) and int(found[1]) for name in names]
            made_up = places == list(range(len(names))) and not hasattr(estimator, "get_booster")
            return [] if made_up else list(np.asarray(names, object))
    return []


def _width(estimator: Any) -> int:
    return getattr(estimator, "n_features_in_", 0) or len(getattr(estimator, "feature_names_", ()))


def _column_for(name: Any, columns: Sequence[str]) -> str | None:
    if (wanted := column_name(name)) in columns:
        return wanted
    key = name_key(wanted).replace("_", "")
    alike = [column for column in columns if name_key(column).replace("_", "") == key]
    return alike[0] if len(alike) == 1 else None


def _with_categories(estimator: Any, frame: pd.DataFrame) -> pd.DataFrame:
    """LightGBM and XGBoost know categories by name, but refuse them as the text of a file."""
    if hasattr(estimator, "get_booster"):
        by_name = hasattr(estimator.get_booster(), "get_categories")  # From XGBoost 3.1 on.
    else:
        by_name = bool(getattr(getattr(estimator, "booster_", None), "pandas_categorical", None))
    texts = frame.select_dtypes(["object", "str"]).columns if by_name else []
    return frame.astype(dict.fromkeys(texts, "category"))
