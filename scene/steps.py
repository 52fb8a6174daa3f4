"""Long work as a generator, so that whoever runs it can pause between short steps."""

from collections.abc import Generator
from typing import TypeVar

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
