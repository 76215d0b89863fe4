"""What every part of a model file is made of: records, and arrays as compressed text."""

import base64
import hashlib
import json
import math
import zlib
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeInt,
    ValidationInfo,
    model_validator,
)

# Even an array of zeros, packed as `Packed.of` does it, takes 1/172 of its bytes in the file.
_MOST_GROWTH, _SPARE_BYTES = 200, 16 * 10**6


class Budget:
    """The bytes that all the arrays of a file may take. It is the context of a validation."""

    def __init__(self, file_size: int) -> None:
        self._most, self._spent = _SPARE_BYTES + _MOST_GROWTH * file_size, 0

    def spend(self, size: int) -> None:
        self._spent += size
        if self._spent > self._most:
            # Not a ValueError, which Pydantic would bury in a list of fields.
            raise MemoryError(
                f"Its arrays would unpack to over {self._most / 1e6:,.0f} MB, more than those of "
                "any model in a file of this size."
            )


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Packed(Record):
    """`data` is the little-endian bytes of the array, through zlib and then base64."""

    kind: Literal["array"] = "array"
    dtype: Annotated[str, Field(pattern=r"^[<|][biuf][1248]$")]
    shape: Annotated[list[NonNegativeInt], Field(max_length=64)]
    data: str

    @model_validator(mode="after")
    def _fits_the_budget(self, info: ValidationInfo) -> Self:
        if isinstance(info.context, Budget):
            # An empty array counts too, since a product with it has the length of its other side.
            info.context.spend(math.prod(filter(None, self.shape)) * np.dtype(self.dtype).itemsize)
        return self

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        array = np.asarray(values)
        array = array.astype(array.dtype.newbyteorder("<"), copy=False)
        data = base64.b64encode(zlib.compress(array.tobytes(), level=1)).decode()
        return cls(dtype=array.dtype.str, shape=list(array.shape), data=data)

    def array(self) -> np.ndarray:
        size, stream = math.prod(self.shape) * np.dtype(self.dtype).itemsize, zlib.decompressobj()
        content = stream.decompress(base64.b64decode(self.data), max_length=size + 1)
        if len(content) != size or not stream.eof:
            raise ValueError(f"An array's data does not have the size of its shape, {self.shape}.")
        return np.frombuffer(bytearray(content), self.dtype).reshape(self.shape)


def _with_axes(count: int) -> AfterValidator:
    """With an axis too many, NumPy would broadcast two small arrays to a huge one."""

    def checked(packed: Packed) -> Packed:
        if len(packed.shape) != count:
            raise ValueError(f"The array must have {count} axes, and has the shape {packed.shape}.")
        return packed

    return AfterValidator(checked)


Packed1D = Annotated[Packed, _with_axes(1)]
Packed2D = Annotated[Packed, _with_axes(2)]


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
