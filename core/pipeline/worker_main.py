"""The program of a worker process. Its arguments are the name of its package and its parent's `sys.path`."""

import contextlib
import importlib
import itertools
import os
import sys
import threading
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any


def _adopt_package(name: str) -> None:
    """Pickles name their modules, and Blender loads an extension under a name such as bl_ext.user_default.urban_pvs."""
    for part in itertools.accumulate(name.split("."), "{}.{}".format):
        sys.modules[part] = ModuleType(part)
        sys.modules[part].__path__ = [str(Path(__file__).parents[2])] if part == name else []


def _listen(pipe: int, requests: threading.Semaphore) -> None:
    """A byte announces a request. The pipe closes however the parent ends, and then so does this process."""
    try:
        while os.read(pipe, 1):
            requests.release()
    finally:
        os._exit(0)


def _answer(number: int, exchange: Any, kept: dict[str, Any], pipeline: Any) -> None:
    status: list[Any] = ["Starting", 0.0]

    def post(*latest: Any, answers: int = number - 1) -> None:
        status[:] = latest
        exchange.post((number, answers, (*status, progress.seconds)))

    progress = pipeline.progress.Progress(post)
    try:
        with pipeline.memory.reporting_memory():
            function, arguments = exchange.take()
            exchange.put((function(progress, kept, *arguments), None))
    except Exception as error:  # noqa: BLE001 (the parent raises it)
        error.add_note(f"In the worker process:\n{traceback.format_exc()}")
        exchange.put((None, error))
    post(*status, answers=number)


def main(package: str, *path: str) -> None:
    """Answers one request after the other."""
    # Nothing that a library prints may get into the exchange. On Windows, loading one would wait for a read of 0.
    pipe, file, requests = os.dup(0), os.dup(1), threading.Semaphore(0)
    for number in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), number)
    with contextlib.suppress(OSError):  # short of memory, Linux then ends this process and not Blender
        Path("/proc/self/oom_score_adj").write_text("1000", encoding="ascii")
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    sys.path[:] = path
    _adopt_package(package)
    pipeline: Any = importlib.import_module(f"{package}.core.pipeline")
    exchange, kept = pipeline.exchange.Exchange(file), dict[str, Any]()
    try:
        for number in itertools.count(1):
            requests.acquire()
            _answer(number, exchange, kept, pipeline)
    except MemoryError:
        os._exit(pipeline.worker.OUT_OF_MEMORY_STATUS)


if __name__ == "__main__":
    main(*sys.argv[1:])
