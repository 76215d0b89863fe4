"""A fitted estimator or pipeline that takes the table's columns."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Integers
from dcast.core.mixer import OF_A_QUANTITY, Mixer
from dcast.core.pipelines import final_step, task_name
from dcast.core.predicted import Predicted
from dcast.errors import InputError, describe
from dcast.predictors import inspecting
from dcast.predictors.answers import Answers
from dcast.predictors.base import Predictor, View, encoded
from dcast.schema.class_names import some_of
from dcast.schema.encoding import OWN_PREFIX, Encoding
from dcast.schema.typed_frame import source_rows, typed_frame
from dcast.tables.options import column_name
from dcast.tables.reader import Source
from dcast.tables.table import Table
from dcast.tables.text import name_key

_AS_FITTED = "Give it a frame whose columns have the types that it was fitted on."


class _Input(NamedTuple):
    """The table's `columns` as the estimator takes them. It also knows some that are `absent`."""

    frame: pd.DataFrame
    columns: list[str]
    absent: list[str]
    as_array: bool = False


class EstimatorModel(Predictor):
    """`source` is the table as the user gave it, and `target` a column that is never passed on."""

    def __init__(self, estimator: Any, source: Source, target: str) -> None:
        self._estimator, self._source, self._target = estimator, source, target
        self.name = f"the {type(final_step(estimator)).__name__}"
        self.task_name = task_name(estimator)
        self._classes = []
        if self.task_name == "classification":
            self._classes = inspecting.classes_of(estimator)
        elif self.task_name == "regression":
            inspecting.require_fitted(estimator)
        self._names = inspecting.feature_names(estimator)
        self.columns = list(map(column_name, self._names))
        self.class_order = self._classes
        self._notes: list[str] = []

    def classes(self, table: Table) -> list[str]:
        return [] if self.task_name == "regression" else inspecting.classes_of(self._estimator)

    def predict(self, table: Table, rows: Integers, classes: Sequence[str]) -> Predicted:
        given = self._input(table, rows)
        return self._ask(given, given.frame, Answers(f"{table.name}: {self.name}", rows, classes))

    def view(self, table: Table, classes: Sequence[str], target: str) -> View:
        given, who = self._input(table, np.arange(len(table))), f"{table.name}: {self.name}"
        cells = [column.array for _, column in given.frame.items()]

        def ask(picks: Integers, decide: bool) -> Predicted:
            mixed = pd.DataFrame(
                dict(enumerate(c.take(p) for c, p in zip(cells, picks.T, strict=True)))
            )
            answers = Answers(who, picks[:, 0], classes)
            return self._ask(given, mixed.set_axis(given.frame.columns, axis=1), answers, decide)

        def scores(picks: Integers) -> Floats:
            found = ask(picks, decide=False)
            if not classes:
                return np.asarray(found.decisions)[:, None]
            if found.scores is None:
                return np.eye(len(classes))[found.decisions]
            return np.nan_to_num(found.scores)

        def decide(rows: Integers) -> Integers:
            found = ask(np.repeat(rows[:, None], len(cells), axis=1), decide=True)
            return np.asarray(found.decisions)

        first = ask(np.zeros((1, len(cells)), np.intp), decide=False)
        measure = "probability" if first.are_probabilities or first.scores is None else "score"
        try:
            encoding, X = encoded(table, target, list(table.columns.keys() - set(given.columns)))
        except InputError as error:  # The model reads its columns by itself.
            table.note("its columns cannot be plotted or marked. ", error.message)
            encoding, X = Encoding([], []), np.zeros((len(table), 1))
        return View(
            Mixer(given.columns, scores, measure if classes else OF_A_QUANTITY), decide, encoding, X
        )

    def _ask(
        self, given: _Input, frame: pd.DataFrame, answers: Answers, decide: bool = True
    ) -> Predicted:
        """Without `decide`, it gives no bounds, and decisions only if it has no scores."""
        model, absent, n_rows, decisions = self._estimator, given.absent, len(frame), None
        X = frame.to_numpy() if given.as_array else frame
        has_margins = hasattr(model, "decision_function") and not inspecting.scores_pairs(model)

        def safely(call: Callable[[], Any]) -> Any:
            try:
                return call()
            except Exception as error:  # Each library has errors of its own.
                advice = f"The table lacks {some_of(absent)}." if absent else _AS_FITTED
                raise InputError(
                    f"{answers.who} cannot predict. {advice} It said: {describe(error)}"
                ) from error

        def ask(method: str) -> np.ndarray:
            return np.asarray(safely(lambda: getattr(model, method)(X)))

        if not answers.classes:
            found = ask("predict")
            if found.shape not in ((n_rows,), (n_rows, 1)) or found.dtype.kind not in "fiu":
                raise InputError(f"{answers.who} must predict one number for each row.")
            bounds = safely(lambda: inspecting.bounds_of(model, X)) if decide else None
            return answers.quantity(found.ravel().astype(float), bounds)
        if hasattr(model, "predict") and (
            decide or not (has_margins or hasattr(model, "predict_proba"))
        ):
            found = ask("predict")
            if found.shape not in ((n_rows,), (n_rows, 1)):  # CatBoost gives a column.
                raise InputError(f"{answers.who} must predict one class for each row.")
            positions, names = pd.factorize(found.ravel(), use_na_sentinel=False)
            decisions = answers.decisions(list(map(str, names)), positions)
        if hasattr(model, "predict_proba"):
            return answers.predicted(decisions, self._by_class(ask("predict_proba"), answers))
        if has_margins:
            margins = self._by_class(ask("decision_function"), answers)
            return answers.predicted(decisions, margins, margins=True)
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

    def _input(self, table: Table, rows: Integers) -> _Input:
        target = table.find(self._target)
        usable = [n for n in table.columns if n != target and not n.startswith(OWN_PREFIX)]
        found = {name: _column_for(name, usable) for name in self._names}
        if inspecting.are_made_up(self._names) and not all(found.values()):
            found = {}
        present = {name: column for name, column in found.items() if column}
        absent = [column_name(name) for name in found if name not in present]
        if found and not present:
            raise InputError(f"{table.name} lacks the columns of {self.name}: {some_of(absent)}.")
        frame = self._frame(table, rows, columns := list(present.values()) or usable)
        if found:
            # LightGBM knows "mean area" as "mean_area", and takes it under either name.
            frame = frame.set_axis(list(present), axis=1)
            if inspecting.knows_categories(self._estimator):
                texts = frame.select_dtypes(["object", "str"]).columns
                frame = frame.astype(dict.fromkeys(texts, "category"))
            return _Input(frame, columns, absent)
        if not (width := inspecting.n_features(self._estimator)):
            return _Input(frame, columns, absent)
        if width != len(usable):
            raise InputError(
                f"{table.name}: {self.name} was fitted on {width} columns without names, and there "
                f"are {len(usable)} besides the target. Give just those, in their order, or fit it "
                "on a data frame."
            )
        self._notes.append(f"{self.name} knows no column names, so it takes them in their order.")
        return _Input(frame, columns, absent, as_array=True)

    def _frame(self, table: Table, rows: Integers, columns: list[str]) -> pd.DataFrame:
        if (frame := source_rows(self._source, rows)) is not None:
            return frame.iloc[:, list(map(list(table.columns).index, columns))]
        self._notes.append(f"{self.name} is given the file's columns as `read_table` types them.")
        frame = typed_frame(table, columns)
        for name in table.stored_text.intersection(columns) - table.categorical:
            frame[name] = table.columns[name].to_pandas()  # Parquet says that a postcode is text.
        return frame.iloc[rows]


def _column_for(name: Any, columns: Sequence[str]) -> str | None:
    if (wanted := column_name(name)) in columns:
        return wanted
    key = name_key(wanted).replace("_", "")
    alike = [column for column in columns if name_key(column).replace("_", "") == key]
    return alike[0] if len(alike) == 1 else None
