"""What every part of a model file is made of: records, and arrays as compressed text."""

import base64
import hashlib
import json
import zlib
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Packed(Record):
    """`data` is the little-endian bytes of the array, through zlib and then base64."""

    kind: Literal["array"] = "array"
    dtype: Annotated[str, Field(pattern=r"^[<|][biuf][1248]$")]
    shape: list[int]
    data: str

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        array = np.asarray(values)
        array = array.astype(array.dtype.newbyteorder("<"), copy=False)
        data = base64.b64encode(zlib.compress(array.tobytes(), level=1)).decode()
        return cls(dtype=array.dtype.str, shape=list(array.shape), data=data)

    def array(self) -> np.ndarray:
        content = bytearray(zlib.decompress(base64.b64decode(self.data)))
        return np.frombuffer(content, self.dtype).reshape(self.shape)


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
