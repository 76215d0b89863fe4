"""Read the content of formats 1 and 2 as format 3. Format 1 is format 2 with fewer fields."""

from typing import Any

from dcast.persistence.classifiers import with_parts
from dcast.persistence.records import digest

_NAMES = {
    "gaps": "missing_indicator",
    "voters": "fits",
    "says": "weights",
    "sharpness": "inverse_temperature",
    "cooling": "tempering",
}


def upgraded(old: dict[str, Any]) -> dict[str, Any]:
    new = {key: value for key, value in old.items() if key not in ("predictor", "trained_rows")}
    # Audit files name their model by this.
    telling = (
        "classes",
        "model",
        "method",
        "seed",
        "means",
        "deviations",
        "class_sizes",
        "predictor",
    )
    new["fingerprint"] = digest({key: old.get(key) for key in telling})[:8]
    new["classifier"] = _classifier(old["predictor"])
    new["encoding"] = upgraded_encoding(old["encoding"])
    if rows := old.get("trained_rows"):
        new["training_rows"] = rows | {"bits": 64, "added_bits": 64}
    if found := old.get("expectation"):
        new["expectation"] = found["accuracy"] | {k: found[k] for k in found.keys() - {"accuracy"}}
    return new


def upgraded_encoding(old: dict[str, Any]) -> dict[str, Any]:
    return old | {"features": [_renamed(feature, _NAMES) for feature in old["features"]]}


def _classifier(old: dict[str, Any]) -> dict[str, Any]:
    """The ensemble and `auto` were declared, with their parts in a list beside them."""
    if old["kind"] != "declared":
        return old
    parts = list(map(_classifier, old["parts"]))
    if old["name"] not in ("ensemble", "auto"):
        return old | {"parts": parts}
    new = _renamed(with_parts(old["data"], parts), _NAMES) | {"kind": old["name"]}
    for key in "stack", "calibration", "correction":
        if new.get(key):
            new[key] = _renamed(new[key], _NAMES | {"voters": "others"})
    return new


def _renamed(fields: dict[str, Any], names: dict[str, str]) -> dict[str, Any]:
    return {names.get(key, key): value for key, value in fields.items()}
