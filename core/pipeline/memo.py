"""Remembers the results of work by its inputs, so that an update need not repeat it."""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

Result = TypeVar("Result")


class Memo:
    """Holds what one bake computed or recalled. `results` is None in one that remembers nothing."""

    def __init__(self, earlier: "Memo | None" = None, *, remembers: bool = True) -> None:
        self.results: dict[bytes, Any] | None = {} if remembers else None
        self._earlier = (earlier and earlier.results) or {}

    def recall(self, work: Callable[[], Result], *inputs: Any) -> Result:
        """What `work` returns, which must follow from the inputs alone and must not be changed afterwards."""
        if self.results is None:
            return work()
        key = digest_of(work.__qualname__, *inputs)
        result: Result = self._earlier[key] if key in self._earlier else work()
        self.results[key] = result
        return result


def digest_of(*inputs: Any) -> bytes:
    """16 bytes that tell apart arrays of numbers or shapes, and other values by their `repr`."""
    digest = hashlib.blake2b(digest_size=16)
    for value in inputs:
        if isinstance(value, np.ndarray):
            digest.update(repr(value.shape).encode())
            digest.update(_bytes_of(value))
        else:
            digest.update(repr(value).encode(errors="backslashreplace") + b"\0")
    return digest.digest()


def _bytes_of(array: NDArray[Any]) -> bytes:
    return b"".join(shapely.to_wkb(array.ravel(), byte_order=1)) if array.dtype == object else array.tobytes()
