"""A model that dcast fitted, as a predictor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.mixer import OF_A_QUANTITY, Mixer
from dcast.core.predicted import Predicted
from dcast.persistence.table_model import DEFAULT_LEVEL, TableModel
from dcast.predictors.base import Predictor, View
from dcast.registry import ENSEMBLE
from dcast.schema.class_names import ClassCodes
from dcast.schema.features import Quantity
from dcast.tables.table import Table

# A prediction of the ensemble takes several times as long as one of most other models.
_ENSEMBLE_BUDGET = 480


class OwnModel(Predictor):
    def __init__(self, model: TableModel) -> None:
        self.content, recipe = model, model.recipe
        self.name = f"the model {model.fingerprint} ({recipe.model} with {recipe.method})"
        self.columns, self.n_features = model.columns, len(model.encoding.parts())
        self.quantities = [f for f in model.encoding.features if isinstance(f, Quantity)]
        self.target, self.task, self.subject = model.target, model.task, model.subject
        self.label_type, self.unlabeled_marks = model.label_type, model.unlabeled_marks or ()
        self.expected_accuracy = model.expectation.accuracy if model.expectation else None
        self.class_order = list(model.task.classes)
        self.fingerprint, self.training_rows = model.fingerprint, model.training_rows
        self.n_unlabeled, self.notation = model.n_unlabeled, model.notation
        self.task_name = model.task.name

    def classes(self, table: Table) -> list[str]:
        return list(self.content.task.classes)

    def predict(self, table: Table, rows: Integers, classes: Sequence[str]) -> Predicted:
        X = self.content.encoding.encode([table.take(rows)])
        if classes:
            return self._of_encoded(X, classes)
        values = self.content.of_encoded(X)
        bounds, intervals = None, self.content.intervals
        if intervals and intervals.highest_level >= DEFAULT_LEVEL:
            bounds = self.content.bounds_of_encoded(X, predictions=values)
        return Predicted.of_quantity(values[:, 0], bounds, X)

    def view(self, table: Table, classes: Sequence[str], target: str) -> View:
        encoding, population = self.content.encoding, self.content.population
        X, widths = encoding.encode([table]), [len(f.parts()) for f in encoding.features]
        X = np.vstack([X, population.stand_ins]) if population else X

        def scores(picks: Integers) -> Floats:
            mixed = np.take_along_axis(X, np.repeat(picks, widths, axis=1), axis=0)
            if not classes:
                return self.content.of_encoded(mixed)
            # A class that only the table has gets no probability.
            return np.nan_to_num(np.asarray(self._of_encoded(mixed, classes).probabilities))

        def decide(rows: Integers) -> Integers:
            return np.asarray(self._of_encoded(X[rows], classes).decisions)

        mixer = Mixer(self.columns, scores, "probability" if classes else OF_A_QUANTITY)
        if self.content.recipe.model == ENSEMBLE:
            mixer = replace(mixer, budget=_ENSEMBLE_BUDGET)
        return View(mixer, decide, encoding, X, population)

    def _of_encoded(self, X: Floats, classes: Sequence[str]) -> Predicted:
        probabilities, own = self.content.of_encoded(X), ClassCodes(classes).of(self.class_order)
        scores = np.full((len(X), len(classes)), np.nan)
        scores[:, own] = 0
        np.add.at(scores.T, own, probabilities.T)  # "1" and "true" are one class here.
        decisions = own[self.content.task.decide(probabilities)]
        return Predicted(decisions, scores, are_probabilities=True, features=X)

    def features(self, table: Table, target: str, subject: str | None) -> Floats:
        return self.content.encoding.encode([replace(table, notes=[])])  # `predict` gave them.

    def notes(self, predicted: Predicted) -> Iterator[str]:
        if self.training_rows is None:
            yield "a model of format 1 cannot tell whether it was trained on some of these rows."
