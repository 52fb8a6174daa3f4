"""What a cell stage must answer. It alone decides which view cells exist."""

from collections.abc import Sequence
from typing import ClassVar, Protocol

from ..geometry.arrays import Ints
from ..input.city import City
from ..pipeline.prepared_scene import PreparedScene
from ..settings import Settings
from ..visibility.cell_sets import Sets
from .tiles import StoredLayer, TileKey
from .view_cells import Cells


class TilePlan(Protocol):
    """The cells of one tile whose sets are needed, and how those sets become the layers that are stored."""

    layers: list[Cells]
    merges: bool
    """Whether the cells that are stored may be other than those of `layers`."""
    overhang: float
    """How far one of `layers` may reach past the cell that stores its set."""

    def finish(self, sets: Sequence[Sets]) -> list[StoredLayer]:
        """Takes the sets of each of `layers`. Where stored cells overlap, the first counts."""
        ...


class CellStage(Protocol):
    """A scene's view cells. Threads share one."""

    extent: Ints
    """(2, 2): the first square that may have a cell, and the one after the last."""

    def tiles(self) -> list[TileKey]:
        """Every tile that may have a cell."""
        ...

    def plan(self, tile: TileKey) -> TilePlan: ...

    def cells_over(self, square: tuple[int, int]) -> list[Cells]:
        """For a server: boxes that each cover the whole square, one an item and from the ground up."""
        ...


class CellLayout(Protocol):
    """A kind of cell stage, as a method names it."""

    stands_on_ground: ClassVar[bool]
    """Whether its cells are on the ground of the footprints' model, as the tools that count on that model need."""

    def check(self, city: City, settings: Settings) -> None:
        """Raises an InputError, and quickly, if the city cannot have such cells."""
        ...

    def prepare(self, scene: PreparedScene) -> CellStage: ...
