"""Runs functions of the core in a child process, which can be ended at any moment and cannot take its parent down.

worker_main.py is the other end. Messages are pickles, on the child's standard input and output.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Generator
from concurrent import futures
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple

from ..errors import OUT_OF_MEMORY, PvsError
from .memo import Result
from .worker_main import OUT_OF_MEMORY_STATUS

_SHORT_WAIT = 0.005  # seconds
_KILLED = -9  # as Linux ends the process that it blames for a lack of memory


class Status(NamedTuple):
    """What a call's Progress last reported."""

    stage: str = "Starting"
    fraction: float = 0.0
    seconds: dict[str, float] = {}  # noqa: RUF012 (never changed)


class _Reply(futures.Future[Any]):
    status = Status()


_Requests = queue.SimpleQueue[tuple[Any, _Reply] | None]


class Call(Generic[Result]):
    """A function that has been handed to a worker. It keeps that worker alive."""

    def __init__(self, worker: "Worker", reply: _Reply) -> None:
        self.worker, self._reply = worker, reply

    @property
    def status(self) -> Status:
        return self._reply.status

    def wait(self, seconds: float) -> bool:
        """Waits for at most that long, and says whether the function has ended."""
        return bool(futures.wait([self._reply], min(max(seconds, 0), threading.TIMEOUT_MAX)).done)

    def result(self) -> Result:
        """Waits for what the function returns or raises. If the process dies, that is a PvsError."""
        result: Result = self._reply.result()
        return result

    def steps(self) -> Generator[float, None, Result]:
        """The same, in short waits that each yield the share that is done."""
        while not self.wait(_SHORT_WAIT):
            yield self.status.fraction
        return self.result()


class Worker:
    """The process ends when this is dropped or closed, and when the parent ends in any way."""

    _idle: ClassVar[list["Worker"]] = []

    def __init__(self) -> None:
        # Blender ignores PYTHONHOME and the like, and so must its child.
        options = ["-I" if sys.flags.ignore_environment else "-P", str(Path(__file__).with_name("worker_main.py"))]
        try:
            self._process = subprocess.Popen(
                [sys.executable, *options],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # Ctrl-C is for the parent to handle
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise PvsError(f"Cannot start {sys.executable} for the bake: {error.strerror}") from error
        self._requests: _Requests = queue.SimpleQueue()
        self.close = weakref.finalize(self, _end, self._process, self._requests)
        try:
            threading.Thread(target=_converse, args=(self._process, self._requests), daemon=True).start()
        except RuntimeError as error:
            raise PvsError(OUT_OF_MEMORY) from error

    @classmethod
    def take(cls) -> "Worker":
        """The idle one, which saves the time to start and has the last bake's memo, or else a new one."""
        with contextlib.suppress(IndexError):
            if (idle := cls._idle.pop())._process.poll() is None:
                return idle
        return cls()

    def put_back(self) -> None:
        """Makes this the idle one."""
        self._idle[:] = [self]

    @classmethod
    def close_idle(cls) -> None:
        while cls._idle:
            cls._idle.pop().close()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Call[Result]:
        """Starts `function(progress, kept, *arguments)` after any earlier call. `kept` is a dict that calls share."""
        reply = _Reply()
        self._requests.put(((function, arguments), reply))
        return Call(self, reply)


def _end(process: "subprocess.Popen[bytes]", requests: _Requests) -> None:
    process.kill()
    process.wait()
    requests.put(None)


def _converse(process: Any, requests: _Requests) -> None:
    """On a thread of its own, since a pipe blocks. It must not refer to the Worker."""
    package = __name__.rsplit(".core.", 1)[0]
    greeting = [([os.path.abspath(entry) for entry in sys.path], package)]  # noqa: PTH100 (an entry may be empty)
    while item := requests.get():
        request, reply = item
        try:
            for message in (*greeting, request):
                pickle.dump(message, process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            greeting, item, request, message = [], None, None, None
            while (answer := pickle.load(process.stdout))[0] == "status":
                reply.status = Status(*answer[1])
            (reply.set_result if answer[0] == "result" else reply.set_exception)(answer[1])
        except (OSError, EOFError, pickle.UnpicklingError):
            reply.set_exception(_cause_of_death(process))
        except Exception as error:  # noqa: BLE001 (the caller raises it)
            process.kill()
            reply.set_exception(PvsError(OUT_OF_MEMORY) if isinstance(error, MemoryError) else error)
        del reply
        answer = None
    for pipe in (process.stdin, process.stdout):
        with contextlib.suppress(OSError):
            pipe.close()


def _cause_of_death(process: "subprocess.Popen[bytes]") -> PvsError:
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(1)
    process.kill()
    if (status := process.wait()) in {_KILLED, OUT_OF_MEMORY_STATUS}:
        return PvsError(f"The bake's process was ended, most likely by the system. {OUT_OF_MEMORY}")
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status:#x}"
    return PvsError(f"The bake's process crashed ({cause}). Nothing was changed. Please report this, with the scene")
