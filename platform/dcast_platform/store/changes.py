"""How a study differs from the one that filled a results folder, in what decides a result."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from dcast_platform.store.manifest import DatasetFacts, Definition, Manifest
from dcast_platform.store.migration import definition_of_format_1, recipe_of_format_1
from dcast_platform.study.parameters import same
from dcast_platform.study.plan import Plan
from dcast_platform.study.recipes import Recipe


class Change(NamedTuple):
    """`role` is also the column of the cells that holds `name`."""

    role: str
    name: str
    text: str

    def __str__(self) -> str:
        return f"the {self.role} {self.name!r}: {self.text}"


def find_changes(old: Manifest, new: Manifest, plan: Plan) -> Iterator[Change]:
    for name, before in old.datasets.items():
        if old.random_seed != new.random_seed:
            text = f"random_seed was {old.random_seed} and is now {new.random_seed}"
            yield Change("dataset", name, text)
        elif text := _data_difference(before, new.datasets.get(name, before)):
            yield Change("dataset", name, text)
    for role, component in plan.components():
        name = component.name
        if (definition := old.definitions(role).get(name)) is None:
            continue
        after = new.definitions(role)[name]
        if (then := old.recipes.get(role, {}).get(name)) is None:
            definition = definition_of_format_1(definition, component)
            if "params" in after:  # Format 1 lost these.
                definition.setdefault("params", after["params"])
            then = recipe_of_format_1(component.cls)
        now = new.recipes[role][name]
        if text := "; ".join(_differences(definition, then, after, now)):
            yield Change(role, name, text)
        elif then.code_differs(now):
            yield Change(role, name, "its code has changed")


def unchecked_code(old: Manifest, new: Manifest) -> list[str]:
    """The names whose earlier code was not recorded, or not so that it can be compared."""
    return [
        name
        for role, recipes in new.recipes.items()
        for name, recipe in recipes.items()
        if name in old.definitions(role)
        and recipe.code.keys() - old.recipes.get(role, {}).get(name, Recipe()).code.keys()
    ]


def _data_difference(before: DatasetFacts, after: DatasetFacts) -> str:
    if after.sha256 != before.sha256:
        for key in ("group", "selected", "subject"):
            if (then := before.source.get(key)) != (now := after.source.get(key)):
                return f"{key} was {then or 'not given'} and is now {now or 'not given'}"
        sizes = [f"{facts.n_rows} rows × {facts.n_features}" for facts in (before, after)]
        return f"its data changed ({sizes[0]} features, now {sizes[1]})"
    if after.resplit != before.resplit:
        return f"resplit was {before.resplit} and is now {after.resplit}"
    if before.split not in (None, after.split):
        return "this dcast splits it differently"
    return ""


def _differences(before: Definition, then: Recipe, after: Definition, now: Recipe) -> Iterator[str]:
    def shown(definition: Definition, key: str) -> str:
        return repr(definition[key]) if key in definition else "the default"

    old: dict[str, Any] = then.defaults | before
    new: dict[str, Any] = now.defaults | after
    for key in old | new:
        if key in old and key in new and same(old[key], new[key]):
            continue
        if key in before or key in after:
            yield f"{key} was {shown(before, key)} and is now {shown(after, key)}"
        elif key in old and key in new and before.get("class") == after.get("class"):
            yield f"the default of {key} was {old[key]!r} and is now {new[key]!r}"
