"""Download from OpenML's REST API, into the cache that scikit-learn keeps.

`fetch_openml` itself cannot be given a time limit.
"""

import gzip
import hashlib
import json
import shutil
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from http.client import HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar
from urllib.error import HTTPError, URLError
from urllib.parse import urlparse
from urllib.request import Request, urlopen

from pydantic import AliasPath, BaseModel, Field, ValidationError
from sklearn.datasets import get_data_home

from dcast.errors import InputError, describe
from dcast_platform.redaction import redact

API = "https://www.openml.org/api/v1/json"
# The longest silence. A large dataset may take any time, as long as it keeps arriving.
TIMEOUT_SECONDS = 60
# The pause before each further attempt, as in scikit-learn.
RETRY_SECONDS = (1, 1, 1)
# OpenML's status for a request that it understood and cannot serve, such as an unknown id.
_REFUSED = 412
_GZIP_ERRORS = gzip.BadGzipFile, EOFError, zlib.error

T = TypeVar("T")
Answer = TypeVar("Answer", bound=BaseModel)


class Description(BaseModel):
    url: str = Field(pattern="^https?://")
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
    """Ask the server only for what the cache lacks."""
    try:
        about = _fetch(f"{API}/data/{data_id}", partial(_parse, _DescriptionAnswer))
        description = about.data_set_description
        listed = _fetch(f"{API}/data/features/{data_id}", partial(_parse, _AttributesAnswer))
        arff = _fetch(description.url, partial(_verify, description.md5_checksum))
    except (OSError, ValueError, HTTPException, _Damaged) as error:
        cause = redact(_explain(error))
        raise InputError(f"Could not fetch OpenML's dataset {data_id}: {cause}") from error
    return Download(description, listed.attributes, arff)


def _fetch(url: str, read: Callable[[Path], T]) -> T:
    """`read` raises `_Damaged` for a file that is to be downloaded again."""
    parts = urlparse(url).path.lstrip("/")
    if ".." in Path(parts).parts:
        raise _Damaged(f"its address {url} leads out of the cache")
    path = Path(get_data_home(), "openml", "openml.org", f"{parts}.gz")
    with suppress(FileNotFoundError, _Damaged):
        return read(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    pauses = list(RETRY_SECONDS)
    while True:
        try:
            with TemporaryDirectory(dir=path.parent) as folder:
                _save(url, draft := Path(folder, path.name))
                read(draft)
                draft.replace(path)
            return read(path)
        except (URLError, ConnectionError, HTTPException, _Damaged) as error:
            is_final = isinstance(error, HTTPError) and error.code == _REFUSED
            if is_final or _is_timeout(error) or not pauses:
                raise
        time.sleep(pauses.pop(0))


def _save(url: str, path: Path) -> None:
    request = Request(url, headers={"Accept-Encoding": "gzip"})
    with urlopen(request, timeout=TIMEOUT_SECONDS) as answer:
        is_packed = answer.headers.get("Content-Encoding") == "gzip"
        with path.open("wb") if is_packed else gzip.open(path, "wb") as file:
            shutil.copyfileobj(answer, file)


def _parse(kind: type[Answer], path: Path) -> Answer:
    try:
        return kind.model_validate_json(gzip.decompress(path.read_bytes()))
    except (*_GZIP_ERRORS, ValidationError) as error:
        raise _Damaged("the answer is incomplete, or describes no dataset") from error


def _verify(md5: str, path: Path) -> Path:
    with suppress(*_GZIP_ERRORS), gzip.open(path) as file:
        if (
            hashlib.file_digest(file, partial(hashlib.md5, usedforsecurity=False)).hexdigest()
            == md5
        ):
            return path
    raise _Damaged("the file that arrived does not have the published MD5 checksum")


def _is_timeout(error: Exception) -> bool:
    return isinstance(error.reason if isinstance(error, URLError) else error, TimeoutError)


def _explain(error: Exception) -> str:
    if _is_timeout(error):
        return f"the server sent nothing for {TIMEOUT_SECONDS:g} seconds. Try again later."
    if isinstance(error, _Damaged):
        return f"{error}. Try again later."
    if isinstance(error, HTTPError) and error.code == _REFUSED:
        reason = "no reason given"
        with error, suppress(OSError, HTTPException, ValueError, LookupError, TypeError):
            reason = repr(json.load(error)["error"]["message"])
        return f"OpenML refused it ({reason}). Check the number on the dataset's page."
    if isinstance(error, URLError):
        return f"it is not in the cache, and the request failed ({describe(error)})."
    return describe(error)
