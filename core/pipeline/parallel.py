"""Runs independent work on threads. GEOS, numpy and the C core release Python's lock."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

from .memo import Memo, Result
from .memory import require_memory

Item = TypeVar("Item")

_THREAD_MEMORY = 16 << 20  # bytes: a stack, and a start


@dataclass(frozen=True)
class Executor:
    """The default one has one thread, and remembers nothing."""

    threads: int = 1
    memo: Memo = field(default_factory=lambda: Memo(remembers=False))

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """The result for each item, in order. No thread outlives the iterator."""

        def guarded(item: Item) -> Result:
            require_memory()
            return work(item)

        if (threads := min(self.threads, len(items))) <= 1:
            yield from map(guarded, items)
            return
        require_memory(threads * _THREAD_MEMORY)
        with ThreadPoolExecutor(threads) as pool:
            yield from pool.map(guarded, items)
