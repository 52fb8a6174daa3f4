"""What a visibility method is: a filter of sets, and the kind of view cells that it needs."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ..cells.stage import CellLayout
from ..cells.view_cells import Cells
from ..format.occluder_codec import NO_FLOOR
from ..geometry.arrays import Bools, Floats
from ..input.city import City
from ..input.placements import Note
from ..occludees.bounds import OuterBounds
from ..occludees.volumes import FurtherOccludees
from ..occluders.footprints.prisms import Prisms
from ..occluders.occluders import Occluders
from ..pipeline.incremental.change_hashes import Digests
from ..pipeline.prepared_scene import PreparedScene
from ..settings import Settings
from .cell_sets import Sets


class Incremental(Protocol):
    """What pipeline/incremental/update.py needs of a filter, to keep the cells from which no change can be seen."""

    reads_all_faces: bool
    """Whether some sets depend on more than the digests cover. `may_see` is then asked even without a change."""

    @property
    def walls(self) -> Prisms:
        """A cell's set may change with any of these that it touches, whatever it sees."""
        ...

    @property
    def always(self) -> Bools:
        """The objects that the filter never culls."""
        ...

    def digest(self) -> tuple[bytes, Digests]:
        """What differs if the filter would treat the whole scene differently, and the same for each object."""
        ...

    def occluder_edges(self) -> Floats:
        """(n, 6): the x and y of both ends, the top, and whether it is sealed."""
        ...

    def may_see(self, cells: Cells, changes: Floats) -> Bools:
        """False for the cells whose sets nothing within up to MAX_DIRTY_REGIONS boxes, or none, can change."""
        ...


class Filter(Protocol):
    """Removes from sets only what cannot be seen. Threads share one. Each inherits from this, for the defaults."""

    bounds: OuterBounds
    """Of the objects that it may cull. Its slice indices refer to these frames."""
    notes: tuple[Note, ...] = ()
    """What the report should say of objects. One that has no `hides_nothing` note may hide things in this filter."""
    further: FurtherOccludees | None = None
    """The parts and casters that it lists after the objects, other than those that are listed `always`."""
    horizon_floor: float = NO_FLOOR
    """The horizons that it gives its sets hide nothing that reaches down to this height."""

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        """A part of each cell's set, where None stands for everything. It must not depend on the other cells."""
        ...

    def occluders(self) -> Occluders:
        """What it hides things by."""
        ...

    def incremental(self) -> Incremental | None:
        """None if every bake must compute all cells."""
        return None


class Chain(Filter):
    """Filters that run one after the other. Put the cheapest first."""

    def __init__(self, first: Filter, *others: Filter) -> None:
        self.filters = (first, *others)
        # An object has the same frame in every filter that bounds it.
        self.bounds = max((each.bounds for each in self.filters), key=lambda bounds: len(bounds.outer_hulls))
        self.horizon_floor = max(each.horizon_floor for each in self.filters)
        idle = Counter(note.index for each in self.filters for note in each.notes if note.kind == "hides_nothing")
        notes: dict[tuple[int, str], Note] = {}
        for note in (note for each in self.filters for note in each.notes):
            if note.kind != "hides_nothing" or idle[note.index] == len(self.filters):
                notes.setdefault((note.index, note.kind), note)
        self.notes = tuple(notes.values())

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        sets = self.filters[0].apply(cells, sets)
        for each in self.filters[1:]:
            sets = each.apply(cells, sets)
        return sets.within(0, len(self.bounds.frames))

    def occluders(self) -> Occluders:
        return Occluders.joined([each.occluders() for each in self.filters])


class Choice(Protocol):
    """What a name in the registry stands for: a method, or a way to pick one for the scene at hand."""

    def check(self, city: City, settings: Settings) -> None:
        """Raises an InputError for what is known to fail before any work is done."""
        ...

    def choose(self, scene: PreparedScene) -> "Method":
        """It must depend only on the city and the settings, or a resumed bake could mix two methods."""
        ...


@dataclass(frozen=True)
class Method:
    """Its fields must be fit to pickle, for a cluster."""

    name: str
    prepare: Callable[[PreparedScene], Filter]
    cells: CellLayout

    def check(self, city: City, settings: Settings) -> None:
        self.cells.check(city, settings)

    def choose(self, scene: PreparedScene) -> "Method":  # noqa: ARG002
        return self
