"""The program of a worker process. It runs as a script, so it finds its package as the parent tells it to."""

import contextlib
import importlib
import os
import pickle
import queue
import sys
import threading
import traceback
from pathlib import Path
from types import ModuleType
from typing import IO, Any

OUT_OF_MEMORY_STATUS = 3


def _adopt_package(name: str) -> None:
    """Pickles name their modules, and Blender loads an extension under a name such as bl_ext.user_default.urban_pvs."""
    parts = name.split(".")
    for count in range(1, len(parts) + 1):
        module = sys.modules[".".join(parts[:count])] = ModuleType(".".join(parts[:count]))
        module.__path__ = [str(Path(__file__).parents[2])] if count == len(parts) else []


def _listen(pipe: IO[bytes], requests: "queue.SimpleQueue[Any]") -> None:
    """Ends the process when the pipe closes, which it does however the parent ends."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except MemoryError:
        os._exit(OUT_OF_MEMORY_STATUS)
    finally:
        traceback.print_exc()
        os._exit(1)


def main() -> None:
    """Answers one request after the other."""
    # Nothing that a library prints may get among the messages. On Windows, loading one would wait for a read of 0.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for number in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), number)
    with contextlib.suppress(OSError):  # short of memory, Linux then ends this process and not Blender
        Path("/proc/self/oom_score_adj").write_text("1000", encoding="ascii")
    sys.path[:], package = pickle.load(incoming)
    _adopt_package(package)
    modules = (importlib.import_module(f"{package}.core.pipeline.{name}") for name in ("memory", "progress"))
    reporting_memory, new_progress = next(modules).reporting_memory, next(modules).Progress
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    kept: dict[str, Any] = {}

    def send(kind: str, value: Any) -> None:
        try:
            outgoing.write(pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL))
            outgoing.flush()
        except OSError:
            os._exit(0)

    def answer(function: Any, arguments: tuple[Any, ...]) -> None:
        progress: Any = new_progress(lambda stage, fraction: send("status", (stage, fraction, progress.seconds)))
        try:
            with reporting_memory():
                send("result", function(progress, kept, *arguments))
        except Exception as error:  # noqa: BLE001 (the parent raises it)
            error.add_note(f"In the worker process:\n{traceback.format_exc()}")
            send("error", error)

    while True:
        answer(*requests.get())


if __name__ == "__main__":
    main()
