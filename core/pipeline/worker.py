"""Runs functions of the core in a child process, which can be ended at any moment and cannot take its parent down.

worker_main.py is the other end. This one starts no thread, which Blender does not allow an add-on.
"""

import contextlib
import math
import signal
import subprocess
import sys
import tempfile
import time
import weakref
from collections.abc import Callable, Generator
from pathlib import Path
from typing import IO, Any, ClassVar

from ..errors import OUT_OF_MEMORY, PvsError
from .exchange import Exchange

_POLL = 0.002  # seconds
_KILLED = -9  # as Linux ends the process that it blames for a lack of memory
OUT_OF_MEMORY_STATUS = 3


class Worker:
    """Runs one call at a time. The process ends when this is dropped or closed, and when the parent ends in any way."""

    _idle: ClassVar[list["Worker"]] = []

    def __init__(self) -> None:
        # Blender ignores PYTHONHOME and the like, and so must its child.
        options = ["-I" if sys.flags.ignore_environment else "-P", Path(__file__).with_name("worker_main.py")]
        try:
            file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (it lives as long as the process)
            self._exchange = Exchange(file.fileno())
            self._process = subprocess.Popen(
                [sys.executable, *options, __name__.rsplit(".core.", 1)[0], *sys.path],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=file,
                start_new_session=True,  # Ctrl-C is for the parent to handle
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise PvsError(f"Cannot start {sys.executable} for the bake: {error}") from error
        self.close = weakref.finalize(self, _end, self._process, file)
        self._calls = self._answers = 0
        self._answer: Any = None
        self.status: tuple[str, float, dict[str, float]] = "Starting", 0.0, {}
        """The stage, the share that is done and the seconds of each stage, as of the last `wait`."""

    @classmethod
    def take(cls) -> "Worker":
        """The idle one, which saves the time to start and has the last bake's memo, or else a new one."""
        return idle if cls._idle and (idle := cls._idle.pop())._process.poll() is None else cls()

    def put_back(self) -> None:
        """Makes this the idle one."""
        self._idle[:], self._answer = [self], None

    @classmethod
    def close_idle(cls) -> None:
        while cls._idle:
            cls._idle.pop().close()

    def start(self, function: Callable[..., Any], *arguments: Any) -> "Worker":
        """Calls `function(progress, kept, *arguments)` after any earlier call. `kept` is a dict that calls share."""
        self.wait(math.inf)
        self._exchange.put((function, arguments))
        self._calls, self._answer, self.status = self._calls + 1, None, ("Starting", 0.0, {})
        with contextlib.suppress(OSError):  # `wait` tells why the process is gone
            self._process.stdin.write(b"!")  # type: ignore[union-attr]
        return self

    def wait(self, seconds: float) -> bool:
        """Waits for at most that long, and says whether the call has ended. If the process dies, that is a PvsError."""
        deadline = time.monotonic() + seconds
        while self._answers < self._calls:
            if (status := self._process.poll()) is not None:
                raise _cause_of_death(status)
            if (posted := self._exchange.posted()) and posted[0] == self._calls:
                self._answers, self.status = posted[1:]
            if self._answers < self._calls:
                if time.monotonic() >= deadline:
                    return False
                time.sleep(_POLL)
        return True

    def result(self) -> Any:
        """Waits for what the last call returns or raises."""
        self.wait(math.inf)
        result, error = self._answer = self._answer or self._exchange.take()
        if error:
            raise error
        return result

    def steps(self) -> Generator[float, None, Any]:
        """The same, in short waits that each yield the share that is done."""
        while not self.wait(_POLL):
            yield self.status[1]
        return self.result()


def _end(process: "subprocess.Popen[bytes]", file: IO[bytes]) -> None:
    with file, process:
        process.kill()


def _cause_of_death(status: int) -> PvsError:
    if status in {_KILLED, OUT_OF_MEMORY_STATUS}:
        return PvsError(f"The bake's process was ended, most likely by the system. {OUT_OF_MEMORY}")
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status:#x}"
    return PvsError(f"The bake's process crashed ({cause}). Nothing was changed. Please report this, with the scene")
