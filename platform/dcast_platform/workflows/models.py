"""The models that a command is given: in files, or in columns of its table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import dcast
from dcast.errors import InputError, Parameter


@dataclass(frozen=True)
class GivenModels:
    files: Sequence[Path]
    in_columns: Sequence[dcast.Predictions]

    def load(self) -> dict[str, dcast.Predictions | dcast.FittedModel]:
        """Those in columns come first, named by a column. A file's is named by the file."""
        columns = [
            m.prediction or next(iter((m.probabilities or {}).values())) for m in self.in_columns
        ]
        names = [*map(str, columns), *(path.stem for path in self.files)]
        if len(set(names)) < len(names):
            names[len(columns) :] = map(str, self.files)
        if not names:
            raise InputError(
                "Give a MODEL before the table, or name its columns with ",
                Parameter("prediction"),
                " or ",
                Parameter("probability"),
                ".",
            )
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"The model {repeated[0]!r} is given twice.")
        return dict(zip(names, [*self.in_columns, *map(dcast.load, self.files)], strict=True))

    def only(self) -> dcast.Predictions | dcast.FittedModel:
        model, *others = self.load().values()
        if others:
            raise InputError("This command takes one model. Give several to `dcast compare`.")
        return model
