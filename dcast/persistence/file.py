"""The model file: JSON, with a format version and a checksum around the content."""

import json
import zlib
from pathlib import Path

import numpy as np

import dcast
from dcast.core.files import write_whole
from dcast.errors import InputError, describe
from dcast.persistence.content import Content
from dcast.persistence.export import Unsaved, cannot_be_saved
from dcast.persistence.old_formats import upgraded
from dcast.persistence.records import Budget, digest
from dcast.persistence.regressors import places
from dcast.persistence.table_model import TableModel

FORMAT_VERSION = 6
# A model of classes has nothing that format 6 added, so an earlier dcast can still read it.
_FORMAT_OF_CLASSES = 5
# From this format on, the content has only gained fields.
_FIRST_OF_ITS_LAYOUT = 3


def write_model(model: TableModel, path: Path) -> None:
    """A model of format 1 or 2 stays in it, since it holds more than later formats may."""
    if isinstance(model.estimator, Unsaved):
        raise cannot_be_saved(model.estimator.obstacle)
    if model.original:
        return write_whole(path, model.original)
    content = Content.of(model).model_dump(mode="json")
    if content["regression"] is None:
        del content["regression"]
    envelope = {
        "format": "dcast-model",
        "format_version": FORMAT_VERSION if "regression" in content else _FORMAT_OF_CLASSES,
        "dcast_version": dcast.__version__,
        "sha256": digest(content),
        "content": content,
    }
    return write_whole(path, json.dumps(envelope, separators=(",", ":")).encode() + b"\n")


def read_model(path: Path) -> TableModel:
    with path.open("rb") as file:
        if b'"dcast-model"' not in (start := file.read(4096)):
            raise InputError(f"{path} is not a model that `dcast fit` wrote.")
        text = start + file.read()
    try:
        envelope = json.loads(text)
        version, content = int(envelope["format_version"]), envelope["content"]
        if version <= FORMAT_VERSION and envelope["sha256"] != digest(content):
            raise ValueError("The checksum is wrong.")
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged or has been edited. Fit it again.") from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in model format {version}, and this dcast ({dcast.__version__}) reads up "
            f"to format {FORMAT_VERSION}. Upgrade dcast."
        )
    is_old = version < _FIRST_OF_ITS_LAYOUT
    try:
        content = upgraded(content) if is_old else content
        model = Content.model_validate(content, context=Budget(len(text))).build()
        # What is parsed on first use is parsed now, so that a fault shows here.
        row = np.zeros((1, len(model.scaling.means)))
        if (found := model.task.predict(model.estimator, row)).shape != (1, model.task.n_outputs):
            raise ValueError("The classifier does not give one probability for each class.")
        if model.intervals:
            model.intervals.spread(places(model.estimator, row), found[:, 0])
    except MemoryError as error:
        raise InputError(f"{path} needs too much memory to load. {error}".strip()) from error
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
        zlib.error,
    ) as error:
        raise InputError(
            f"{path} is whole, but this dcast cannot use it: {describe(error)}"
        ) from error
    model.original = text if is_old else None
    return model
