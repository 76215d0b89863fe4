"""The shape of a study file."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from dcast.core import Classification, TaskName
from dcast.errors import did_you_mean
from dcast.registry import PLAIN, SUPERVISED
from dcast_platform.study.metrics import ACCURACY, ALIASES, METRICS
from dcast_platform.study.table_source import TableSource, locate

Name = Annotated[str, Field(min_length=1, max_length=100)]
Count = Annotated[int, Field(ge=1, le=100_000, strict=True)]
Seconds = Annotated[float, Field(gt=0, le=10**7)]
ScalingRows = Literal["labeled", "all"]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, serialize_by_alias=True)
    _takes_parameters: ClassVar[bool] = False

    name: Name

    @classmethod
    def keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, given: Any) -> Any:
        """A bare name stands for {name: ...}, and unknown keys are a component's parameters."""
        if isinstance(given, str):
            return {"name": given}
        if not isinstance(given, dict):
            raise ValueError(f"expected a name or a mapping with a name; got {given!r}.")
        keys = cls.keys()
        extra = {key: value for key, value in given.items() if key not in keys}
        if not extra:
            return given
        if not cls._takes_parameters:
            key = next(iter(extra))
            raise ValueError(f"unknown key {key!r}. {did_you_mean(key, keys)}")
        known = {key: value for key, value in given.items() if key in keys}
        params = known.get("params", {})
        return known | {"params": params | extra if isinstance(params, dict) else params}

    @field_validator("name")
    @classmethod
    def _printable(cls, name: str) -> str:
        if not name.isprintable():
            raise ValueError(f"{name!r} holds a character that cannot be printed.")
        return name


class DatasetSpec(_Record):
    """A dataset of the catalogue, one of OpenML's, or with `path` and `target` the user's."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    path: TableSource = None
    openml: Annotated[int, Field(ge=1, strict=True)] | None = None
    target: str | None = None
    task: TaskName | None = None
    group: str | None = None
    selected: str | None = None
    subject: str | None = None
    test: TableSource = None
    drop: list[str] = []
    keep: list[str] = []
    unlabeled_marks: list[str] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    header_row: Annotated[int, Field(ge=0, strict=True)] | None = None
    missing: list[str] = []
    categorical: list[str] = []

    @field_validator("drop", "keep", "unlabeled_marks", "missing", "categorical", mode="before")
    @classmethod
    def _one_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int) else given

    @property
    def in_catalogue(self) -> bool:
        return self.path is None and self.openml is None

    @model_validator(mode="after")
    def _a_table_is_complete(self) -> Self:
        if self.path and self.openml:
            raise ValueError("give either path or openml, not both.")
        of_a_table = self.model_dump(exclude_defaults=True).keys() - {"name", "group"}
        if of_a_table and not (self.openml or (self.path and self.target)):
            raise ValueError("a table of your own needs both path and target.")
        return self

    def relative_to(self, folder: Path) -> Self:
        return self._with_sources(lambda source: locate(source, folder))

    def without_frames(self) -> Self:
        return self._with_sources(str)

    def _with_sources(self, change: Callable[[Any], Any]) -> Self:
        sources = {"path": self.path, "test": self.test}
        return self.model_copy(update={key: change(s) for key, s in sources.items() if s})


class ComponentSpec(_Record):
    """A bias, model or method: a built-in `kind` (by default its name), a class or an instance."""

    _takes_parameters = True

    kind: str | None = None
    class_path: str | None = Field(default=None, alias="class")
    params: dict[str, Any] = {}
    estimator: Any = Field(default=None, exclude=True)

    @model_validator(mode="after")
    def _kind_or_class(self) -> Self:
        if self.kind and self.class_path:
            raise ValueError("give either kind or class, not both.")
        if self.estimator is None:
            return self
        if isinstance(self.estimator, str | int | float | list | dict | type):
            raise ValueError(
                "estimator takes an instance, in a study that is given from Python. A study file "
                "names a class with `class`, and a method gets each of the study's `models`."
            )
        if self.kind or self.class_path or self.params:
            raise ValueError(
                "an estimator comes with its class and parameters; give none beside it."
            )
        return self


class MethodSpec(ComponentSpec):
    balanced: bool | None = None
    scaling: ScalingRows | None = None
    time_limit: Seconds | None = None
    unlabeled: Literal["pool", "test", "none"] | None = None
    only_biases: list[Name] | None = Field(default=None, min_length=1)
    only_models: list[Name] | None = Field(default=None, min_length=1)

    @field_validator("only_biases", "only_models", mode="before")
    @classmethod
    def _one_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


class Baseline(BaseModel):
    """What every method is compared with. Without a `model`, each is on its own model."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    method: Name
    model: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_name_is_a_method(cls, given: Any) -> Any:
        return {"method": given} if isinstance(given, str) else given

    @classmethod
    def choose(
        cls, own: Self | None, methods: Collection[str], models: Collection[str], task: TaskName
    ) -> Self:
        """The study's own, or else `supervised`, or `plain` where there is only that or no classes.

        The flags may have left the study's own out.
        """
        if own and own.method in methods and own.model in (None, *models):
            return own
        only_plain = PLAIN in methods and SUPERVISED not in methods
        return cls(method=SUPERVISED if task == Classification.name and not only_plain else PLAIN)

    def __str__(self) -> str:
        return f"{self.method} with {self.model}" if self.model else self.method


def _by_default(*names: str) -> Any:
    return Field(default=list(names), min_length=1, validate_default=True)


class Study(_Record):
    datasets: list[DatasetSpec] = Field(min_length=1)
    biases: list[ComponentSpec] = _by_default("none", "hierarchy")
    models: list[ComponentSpec] = _by_default("lr")
    methods: list[MethodSpec] = _by_default("supervised", "dcast-100")
    baseline: Baseline | None = None
    metric: str = ACCURACY.column
    resplit: bool = False
    runs: Count = 30
    seeds: Count = 10
    random_seed: Annotated[int, Field(ge=0, strict=True)] = 0
    scaling: ScalingRows = "labeled"
    time_limit: Seconds = 600
    umap: bool = False

    @field_validator("metric")
    @classmethod
    def _known_metric(cls, given: str) -> str:
        if (name := ALIASES.get(given, given)) not in METRICS:
            raise ValueError(f"unknown metric {given!r}. {did_you_mean(given, METRICS)}")
        return name

    @field_validator("datasets", "biases", "models", "methods", mode="before")
    @classmethod
    def _one_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | dict) else given

    @field_validator("datasets", "biases", "models", "methods")
    @classmethod
    def _distinct(cls, specs: list[_Record]) -> list[_Record]:
        names = [spec.name for spec in specs]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"{twice[0]!r} is listed twice; give each entry its own name.")
        return specs
