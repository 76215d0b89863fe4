"""Run the parts of a review on one reading of its tables."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from dcast.api import provenance
from dcast.api.any_model import AnyModel
from dcast.api.diagnose import diagnose
from dcast.api.estimate import estimate
from dcast.api.evaluate import evaluate
from dcast.api.explain import explain
from dcast.api.predictions import Predictions
from dcast.api.review_result import Review
from dcast.core.parameters import Progress
from dcast.predictors.base import encoded
from dcast.predictors.lineup import Lineup, require_classes
from dcast.predictors.own import OwnModel
from dcast.schema.added_labels import open_returned
from dcast.schema.as_trained import dropped_columns, options_as_trained
from dcast.schema.description import describe_columns
from dcast.shift.repeats import LEAST_ROWS
from dcast.tables.options import ReadOptions
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table


class Reviewer:
    def __init__(
        self,
        model: AnyModel,
        lineup: Lineup,
        table: Source,
        audit: Source | None,
        options: ReadOptions,
    ) -> None:
        (self._predictor,), self._model, self._target = lineup.models.values(), model, lineup.target
        self._table_source, self._audit_source = table, audit
        self._table = open_table(table, options, [lineup.target, *lineup.columns])
        self._own = self._predictor.content if isinstance(self._predictor, OwnModel) else None
        self._unused = list(lineup.columns) if isinstance(model, Predictions) else []
        if self._own:
            self._table.options = options_as_trained(self._own.encoding, self._table)
            self._unused = dropped_columns(
                self._own.encoding, self._table, [lineup.target, lineup.subject]
            )
        self._audit = None
        if audit is not None:
            options = self._table.options.for_another_file()
            self._audit = open_returned(audit, options, [lineup.target], "The audit")
        self._labels = lineup.labels(self._table)
        self._marks = [*lineup.marks, *self._predictor.unlabeled_marks] or None
        self._subject = lineup.subject and self._table.find(lineup.subject)

    def review(
        self,
        judging: dict[str, Any],
        task: str | None,
        drop: Sequence[str],
        keep: Sequence[str],
        seed: int,
        progress: Progress | None,
    ) -> Review:
        """`judging` has the arguments `by`, `positive` and `costs`. `task` is the user's."""
        labels, table, own = self._labels, self._table, self._own
        for name in "positive", "costs":
            if judging[name] is not None:
                require_classes(name, list(labels.task.classes))
        has_both = (
            min(len(labels.labeled_rows), len(labels.pool_rows)) >= LEAST_ROWS
            and np.ptp(labels.y[labels.labeled]) > 0
        )
        runs, found = self._runs(has_both, judging, [*drop, *self._unused], keep, seed), {}
        for done, (name, run) in enumerate(runs.items()):
            if progress:
                progress(done, len(runs))
            found[name] = run()
        if progress:
            progress(len(runs), len(runs))

        encoding = own.encoding if own else encoded(table, self._target, [*drop, *self._unused])[0]
        settings = {"target": self._target, "task": task, "subject": self._subject, **judging}
        settings |= {"drop": drop, "keep": keep, "unlabeled_marks": self._marks}
        settings |= asdict(table.options)
        warnings = [text for part in found.values() for text in getattr(part, "warnings", ())]
        return Review(
            diagnosis=found.get("diagnosis"),
            estimation=found.get("estimation"),
            evaluation=found.get("evaluation"),
            explanation=found.get("explanation"),
            schema=describe_columns(encoding),
            provenance=self._provenance(settings | {"seed": seed}),
            warnings=list(dict.fromkeys(warnings)),
            notes=list(dict.fromkeys(n for part in (table, *found.values()) for n in part.notes)),
            _own=own,
            _model_name=self._predictor.name,
            _target=self._target,
            _labels=labels,
            _has_other_labels=self._has_other_labels(),
        )

    def _has_other_labels(self) -> bool:
        if self._own is None:
            return False
        labeled = self._table.take(self._labels.labeled_rows)
        X = self._predictor.features(labeled, self._target, self._subject)
        return self._predictor.has_other_labels(X)

    def _runs(
        self,
        has_both_sides: bool,
        judging: dict[str, Any],
        drop: Sequence[str],
        keep: Sequence[str],
        seed: int,
    ) -> dict[str, Callable[[], Any]]:
        """The parts that can be given. The audit is first, so that a wrong one is refused soon."""
        model, runs = self._model, dict[str, Callable[[], Any]]()
        every: dict[str, Any] = {"target": self._target, "unlabeled_marks": self._marks}
        # A part that sees only the table, or only the audit, might guess another task.
        every["task"] = self._labels.task.name
        of_table: dict[str, Any] = every | {"seed": seed, **asdict(self._table.options)}
        fitting: dict[str, Any] = of_table | {"subject": self._subject, "drop": drop, "keep": keep}
        tables = [_again(self._table_source, self._table) for _ in range(3)]
        audits = [_again(self._audit_source, self._audit) for _ in range(2)]
        if self._audit is not None:
            of_audit = every | asdict(self._audit.options)
            of_audit["subject"] = self._subject
            runs["evaluation"] = lambda: evaluate(model, audits[0], **judging, **of_audit)
        if has_both_sides:
            runs["diagnosis"] = lambda: diagnose(tables[0], **fitting)
            runs["estimation"] = lambda: estimate(
                tables[1], model=model, audit=audits[1], **judging, **fitting
            )
        if not isinstance(model, Predictions):
            positive = judging["positive"]
            runs["explanation"] = lambda: explain(model, tables[2], positive=positive, **of_table)
        return runs

    def _provenance(self, settings: dict[str, Any]) -> dict[str, str]:
        fitted = f", fitted with seed {self._own.recipe.seed}" if self._own else ""
        found = {"Model": self._predictor.name + fitted}
        found |= provenance.of_table("Table", self._table_source, self._table)
        if self._audit is not None:
            found |= provenance.of_table("Audit", self._audit_source, self._audit)
        return found | provenance.of_settings(settings) | provenance.of_versions()


def _again(source: Source | None, opened: Table | None) -> Any:
    """A file is read once, since it may be a pipe. A frame goes on as it is, for a pipeline."""
    if opened is not None and isinstance(source, str | os.PathLike):
        return replace(opened, columns=dict(opened.columns), notes=[])
    return source
