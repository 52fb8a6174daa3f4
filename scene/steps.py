"""Long work as a generator, so that whoever runs it can pause between short steps."""

import time
from collections.abc import Generator
from types import GenericAlias
from typing import Any, Generic, TypeVar

from ..core.errors import PvsError

Result = TypeVar("Result")

# Yields the share of its work that is done, and returns its result.
Steps = Generator[float, None, Result]


def part(steps: Steps[Result], start: float, end: float) -> Steps[Result]:
    """Runs steps that make up the share from `start` to `end` of a larger work."""
    while True:
        try:
            share = next(steps)
        except StopIteration as finished:
            result: Result = finished.value
            return result
        yield start + share * (end - start)


def finish(steps: Steps[Result]) -> Result:
    """Runs all the steps at once."""
    while True:
        try:
            next(steps)
        except StopIteration as finished:
            result: Result = finished.value
            return result


class Task(Generic[Result]):
    """Steps that a timer advances a little at a time. `result` is None until they end. To cancel it, drop it."""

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
