"""Work in steps that a timer or a modal operator advances a little at a time."""

import time
from types import GenericAlias
from typing import Any, Generic

from ...core.errors import PvsError
from ..steps import Result, Steps


class Task(Generic[Result]):
    """`result` is None until the steps have ended. To cancel it, drop it."""

    def __class_getitem__(cls, item: Any) -> GenericAlias:
        # The cache of `typing` would keep bpy alive past Python's end, and bpy 4.2 then crashes.
        return GenericAlias(cls, item)

    def __init__(self, steps: Steps[Result]) -> None:
        self._steps = steps
        self._failure: BaseException | None = None
        self.fraction = 0.0
        self.result: Result | None = None

    def advance(self, seconds: float) -> Result | None:
        """Takes at least one step, and works for about this long. Once it has failed, it raises a PvsError."""
        if self._failure:
            raise PvsError(str(self._failure) or "The work was interrupted") from self._failure
        deadline = time.perf_counter() + seconds
        while self.result is None:
            try:
                self.fraction = next(self._steps)
            except StopIteration as finished:
                self.result = finished.value
            except BaseException as error:
                self._failure = error
                raise
            if time.perf_counter() >= deadline:
                break
        return self.result

    def rest(self) -> Steps[Result]:
        """What is left of it, for any number of others to wait on."""
        while (result := self.advance(0)) is None:
            yield self.fraction
        return result
