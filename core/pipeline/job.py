"""A bake in a worker process, as a job that the caller looks in on."""

from pathlib import Path
from typing import Any

from ..advice.assess import assess
from ..errors import PvsError
from ..format.atomic_write import FilePath
from ..format.provenance import Source
from ..input.city import City
from ..native.library import library
from ..query.bake import Bake
from ..query.report import Summary
from ..settings import Settings
from ..visibility.registry import REGISTRY
from .memory import reporting_memory
from .prepared_scene import PreparedScene
from .progress import Progress
from .stages import Outcome, Shortcuts, memo_for, run_stages
from .worker import Worker


class BakeJob:
    """Call `step` until it returns True, then take `result`. To cancel the job, drop it."""

    def __init__(
        self,
        city: City,
        settings: Settings,
        *,
        earlier: Bake | None = None,
        journal: FilePath | None = None,
        scheduler: str | None = None,
        source: Source | None = None,
    ) -> None:
        """Raises an InputError at once if there would be too many cells. The first step starts the work."""
        library()
        with reporting_memory():
            REGISTRY[settings.method].check(city, settings)
        shortcuts = Shortcuts(earlier, journal and Path(journal).absolute(), scheduler)
        self._arguments: tuple[Any, ...] = city, settings, shortcuts, source
        self._worker: Worker | None = None
        self._outcome: Outcome | None = None
        self.stage, self.fraction = "Starting", 0.0
        self.stage_seconds: dict[str, float] = {}
        self.summary: Summary | None = None
        """Of a finished bake that has a `source`."""

    def step(self, seconds: float) -> bool:
        """Waits for at most that long, and says whether the bake is finished. It goes on between steps."""
        if self._outcome:
            return True
        if not self._worker:
            self._worker = Worker.take().start(_bake, *self._arguments)
            self._arguments = ()
        is_done = self._worker.wait(seconds)
        self.stage, self.fraction, self.stage_seconds = self._worker.status
        if is_done:
            self._outcome, self.summary = self._worker.result()
            self._worker.put_back()
            self._worker = None
        return is_done

    def cancel(self) -> None:
        """Ends the work now, though something may still refer to the job."""
        if self._worker:
            self._worker.close()

    @property
    def result(self) -> Bake:
        """The finished bake."""
        if self._outcome is None:
            raise PvsError("The bake has not finished")
        return self._outcome.bake

    @property
    def resumed_tiles(self) -> int:
        """How many tiles of a finished bake came from the journal."""
        return self._outcome.resumed_tiles if self._outcome else 0

    @property
    def updated_cells(self) -> int | None:
        """How many cells were computed again, if the others could be kept."""
        return self._outcome.updated_cells if self._outcome else None


def _bake(
    progress: Progress,
    kept: dict[str, Any],
    city: City,
    settings: Settings,
    shortcuts: Shortcuts,
    source: Source | None,
) -> tuple[Outcome, Summary | None]:
    """Runs in the worker, which keeps its last bake's memo for an update."""
    last = kept.pop("memo", None)
    kept["memo"], last = memo_for(city, last if shortcuts.earlier else None), None
    outcome = run_stages(PreparedScene(city, settings, progress, kept["memo"]), shortcuts, source)
    if source is None:
        return outcome, None
    with progress.stage("Verdict"), reporting_memory():
        return outcome, assess(city, outcome.bake, source)
