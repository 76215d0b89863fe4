"""The files of an OpenML dataset in scikit-learn's cache, which `fetch_openml` fills.

The files are read in place of its result, which lacks a sparse file's last empty rows, the ignored
attributes and the default target.
"""

import gzip
import hashlib
import subprocess
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import urlparse

from pydantic import AliasPath, BaseModel, Field
from sklearn.datasets import get_data_home

from dcast.errors import InputError, describe
from dcast_platform.datasets import openml_fetch
from dcast_platform.redaction import redact

# The longest silence. A large dataset may take any time, as long as it keeps arriving.
TIMEOUT_SECONDS = 60


class Description(BaseModel):
    url: str
    md5_checksum: str
    status: str = "active"
    error: str | None = None
    warning: str | None = None


class Attribute(BaseModel):
    index: int = Field(ge=0)
    data_type: str
    is_target: bool = False
    is_ignore: bool = False
    is_row_identifier: bool = False


class _DescriptionAnswer(BaseModel):
    data_set_description: Description


class _AttributesAnswer(BaseModel):
    attributes: list[Attribute] = Field(validation_alias=AliasPath("data_features", "feature"))


class _Damaged(Exception):
    """A file is not what was asked for."""


@dataclass(frozen=True)
class Download:
    """`arff` is the path of the rows, compressed with gzip."""

    description: Description
    attributes: list[Attribute]
    arff: Path


def download(data_id: int) -> Download:
    # The cache comes first, because scikit-learn deletes a file that it cannot parse.
    with suppress(OSError, _Damaged):
        return _from_cache(data_id)
    failure = ""
    try:
        failure = _fetch_in_child(data_id)
        return _from_cache(data_id)
    except _Damaged as error:
        cause = f"{error}. Try again later."
    except FileNotFoundError as error:
        cause = failure or f"scikit-learn's cache lacks {error.filename}."
    except OSError as error:
        cause = describe(error)
    raise InputError(f"Could not fetch OpenML's dataset {data_id}: {redact(cause)}")


def _fetch_in_child(data_id: int) -> str:
    script = [sys.executable, "-P", "-Xutf8", openml_fetch.__file__]
    child = subprocess.run(
        [*script, str(data_id), str(TIMEOUT_SECONDS)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if child.returncode:
        last_line = child.stderr.strip().rpartition("\n")[2]
        return f"the download ended with status {child.returncode}. {last_line}"
    return child.stdout.strip()


def _from_cache(data_id: int) -> Download:
    unusable = "the answer is incomplete, or describes no dataset"
    with _cached(f"api/v1/json/data/{data_id}", unusable) as file:
        description = _DescriptionAnswer.model_validate_json(file.read()).data_set_description
    with _cached(f"api/v1/json/data/features/{data_id}", unusable) as file:
        attributes = _AttributesAnswer.model_validate_json(file.read()).attributes
    with _cached(description.url, "the file does not have the published MD5 checksum") as file:
        md5 = hashlib.file_digest(file, partial(hashlib.md5, usedforsecurity=False))
        if md5.hexdigest() != description.md5_checksum:
            raise ValueError
        return Download(description, attributes, Path(file.name))


@contextmanager
def _cached(url: str, damage: str) -> Iterator[gzip.GzipFile]:
    """A file that proves damaged is deleted, since scikit-learn would keep some for ever."""
    path = Path(get_data_home(), "openml", "openml.org", f"{urlparse(url).path.lstrip('/')}.gz")
    try:
        with gzip.open(path) as file:
            yield file
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError) as error:
        path.unlink(missing_ok=True)
        raise _Damaged(damage) from error
