"""The models that are asked about one table, and what they share: target, subject and task."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.task import Classification, Regression, Task, TaskName
from dcast.errors import InputError, Message, Parameter
from dcast.predictors.base import Predictor
from dcast.predictors.shared_task import doubts_of_classes, shown_task
from dcast.schema.class_names import ClassCodes, class_key, joined_classes, require_class, some_of
from dcast.schema.costs import Costs, by_class_pair, read_costs
from dcast.schema.features import Quantity
from dcast.schema.known_labels import known_labels
from dcast.schema.label_types import label_type, typed_labels
from dcast.schema.labels import MAX_CLASSES, class_order
from dcast.schema.quantities import known_quantity
from dcast.schema.spellings import three_or_more
from dcast.tables.table import Table


@dataclass(frozen=True)
class Lineup:
    """`marks` are the labels that the user says mean no label. The classes begin with `known`.

    The model named `reference` is dcast's own means of estimating, and nothing is said of it.
    `task_name` is what the models or the user tell; without it, the table does.
    """

    models: Mapping[str, Predictor]
    target: str
    subject: str | None
    marks: Sequence[str]
    known: Sequence[str] = ()
    reference: str | None = None
    task_name: TaskName | None = None

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for m in self.models.values() for name in m.columns))

    @property
    def quantities(self) -> list[Quantity]:
        return [quantity for model in self.models.values() for quantity in model.quantities]

    @property
    def judged(self) -> dict[str, Predictor]:
        return {name: model for name, model in self.models.items() if name != self.reference}

    def who(self, name: str) -> str:
        """How a sentence begins that is about one of the models."""
        return "The model" + f" {name!r}" * (len(self.judged) > 1)

    def task_in(self, table: Table) -> TaskName:
        models = list(self.models.values())
        return self.task_name or shown_task(models, table, self.target, self.marks)

    def labels(self, table: Table, named: Iterable[object] = ()) -> Data:
        """The table's labels. A quantity is read as a model's own target was."""
        if self.task_in(table) == "classification":
            return self._class_labels(table, named)
        models = self.models.values()
        marks = [*(mark for model in models for mark in model.unlabeled_marks), *self.marks]
        notation = next((model.notation for model in models if model.notation), None)
        return known_quantity(table, self.target, marks, notation)

    def doubts(self, table: Table, task: Task) -> list[Message]:
        """Cautions, if only the table told that the task is one of classes."""
        if self.task_name or isinstance(task, Regression):
            return []
        return doubts_of_classes(table, self.target, self.marks)

    def _class_labels(self, table: Table, named: Iterable[object]) -> Data:
        """Their classes are also those of every model.

        If the table and the models show only one class, the other is among `named`, or has no name.
        """
        models = sorted(self.models.values(), key=lambda model: model.task is None)
        shown = [model.classes(table) for model in models]
        known = joined_classes(self.known, *map(_own_classes, models, shown))
        for first, second in combinations(filter(None, shown), 2) if len(known) > 2 else ():
            if (ClassCodes(first).of(second) < 0).all():
                raise InputError(
                    f"{'The labels are' if self.reference else 'One model has the classes'} "
                    f"{some_of(first)}, but {'the model' if self.reference else 'another'} has "
                    f"{some_of(second)}. They are matched by name, so spell them alike."
                )
        usual = [mark for model in models for mark in model.unlabeled_marks]
        labels = known_labels(table, self.target, known, usual, self.marks)
        classes = list(labels.task.classes)
        if len(classes) > MAX_CLASSES:
            raise InputError(
                f"{table.name} has labels such as {classes[-1]!r}, but the model's classes are "
                f"{some_of(known)}."
            )
        if len(classes) < 2:
            if len(
                more := joined_classes(classes, *([str(name)] for name in named))[len(classes) :]
            ):
                table.note(f"nothing in it names {more[0]!r}, which is taken as the other class.")
            classes = [*classes, *more, *(f"not {name}" for name in classes)][:2]
        if models[0].task is None:  # Then the table's spelling holds, and the usual order.
            spelled = known_labels(table, self.target, (), usual, self.marks).task.classes
            shared = spelled[ClassCodes(classes).of(spelled) >= 0].tolist()
            classes = sorted(
                joined_classes(shared, classes), key=lambda c: (class_order(class_key(c)), c)
            )
        moved = ClassCodes(classes).of(labels.task.classes.tolist() or classes)
        return replace(labels, y=moved[labels.y], task=Classification(np.array(classes, object)))

    def typed(self, classes: Sequence[str], table: Table) -> list[Hashable]:
        """The classes as Python has them: in a fitted model's `classes_`, or else in the table."""
        if not classes:
            return []
        for model in self.models.values():
            if model.label_type:
                own = len(model.classes(table))
                return [*typed_labels(classes[:own], model.label_type).tolist(), *classes[own:]]
        kind = label_type(table, table.find(self.target) or self.target, classes, [])
        return list(typed_labels(classes, kind).tolist())

    def costs(self, given: Costs | None, classes: Sequence[str]) -> Floats | None:
        """Those given, or else those that the models were fitted with."""
        if given is not None:
            require_classes("costs", classes)
            orders = (model.class_order for model in self.models.values())
            return read_costs(given, classes, next(filter(None, orders), ()))
        own = [
            read_costs(by_class_pair(task.costs, list(task.classes), self.target), classes)
            for model in self.models.values()
            if (task := model.task) and task.costs is not None
        ]
        if any((matrix != own[0]).any() for matrix in own):
            raise InputError(
                "The models were fitted with different costs. Give ", Parameter("costs"), "."
            )
        return own[0] if own else None

    def positive(self, given: Hashable | None, task: Task, table: Table) -> int | None:
        """Of two classes, it is otherwise the dearer to miss, the one with a score, or the last."""
        classes = list(task.classes)
        if given is not None:
            require_classes("positive", classes)
            return require_class(given, classes, "positive")
        if isinstance(task, Regression):
            return None
        models = self.models.values()
        known = joined_classes(
            *(_own_classes(m, m.classes(table)) for m in models if m.knows_its_classes)
        )
        if len(pair := known or classes) != 2:
            return None
        scored = {class_key(model.main_class) for model in models if model.main_class is not None}
        codes = ClassCodes(classes).of(pair).tolist()
        stakes = np.ptp(task.cost_matrix[np.ix_(codes, codes)], axis=1)
        return max(zip(stakes, [class_key(name) in scored for name in pair], codes, strict=True))[2]


def require_classes(parameter: str, classes: Sequence[str]) -> None:
    if not classes:
        raise InputError(Parameter(parameter), " is for classes, but the target is a quantity.")


def _own_classes(model: Predictor, shown: list[str]) -> list[str]:
    """`fit` has decided which spellings are one class. Another model may have Yes and yes."""
    return shown if model.task else joined_classes(shown, apart_of=three_or_more)
