"""The city in 2.5D: footprints that stand on a ground. Only the stages that count on that model ask for it."""

import dataclasses
from dataclasses import dataclass

from ..city import City
from ..footprints import Footprints, extract_footprints
from ..footprints.columns import Columns
from ..footprints.prisms import Prisms
from ..ground import Ground
from ..ground_edges import GroundEdges
from ..interiors import Interiors, find_interiors
from ..outer_bounds import OuterBounds
from ..placements import Note
from ..settings import Settings
from ..shrinking import lowered, shrink_prisms
from ..steps import Steps, part
from ..underground import find_underground
from ..visibility.ground_leaks import GroundLeaks
from ..workshop import Workshop
from .prepared_scene import PreparedScene


@dataclass(frozen=True, eq=False)
class GroundModel:
    """The footprints, how far the ground under them can be trusted, and where a camera can be within either."""

    footprints: Footprints
    edges: GroundEdges
    leaks: GroundLeaks
    interiors: Interiors


@dataclass(frozen=True, eq=False)
class PrismScene:
    """All that a filter by footprints is made from."""

    city: City
    settings: Settings
    workshop: Workshop
    prisms: Prisms
    slopes: Columns
    edges: GroundEdges
    leaks: GroundLeaks
    bounds: OuterBounds
    notes: tuple[Note, ...]
    interiors: Interiors
    is_opened: bool = False

    def opened(self) -> "PrismScene":
        """The scene for the cells that reach into an open room, in which no such room is solid."""
        prisms, slopes = self.interiors.hollow_out(self.prisms, self.slopes)
        return dataclasses.replace(self, prisms=prisms, slopes=slopes, is_opened=True)

    @property
    def walls(self) -> Prisms:
        """The prisms, as low as they may sway."""
        return lowered(self.prisms, self.settings.bounds_margin)

    def erosion(self, reach: float) -> float:
        """How far occluders must shrink for eyes that stand for others up to `reach` away."""
        return reach + self.settings.camera_margin + self.settings.bounds_margin

    def shrunk(self, reach: float) -> Steps[Prisms]:
        """The walls, shrunk by that erosion."""
        return shrink_prisms(self.walls, self.erosion(reach), self.workshop)


def ground_model(scene: PreparedScene) -> Steps[GroundModel]:
    """Computed once for a scene."""
    return scene.once(_model_ground, travels=True)


def has_interiors(scene: PreparedScene) -> Steps[bool]:
    """Whether a camera can be within the footprints or under the ground, where these methods cull little."""
    interiors = (yield from ground_model(scene)).interiors
    return bool(len(interiors.furnished) or len(interiors.open) or len(interiors.cellars))


def prism_scene(scene: PreparedScene) -> Steps[PrismScene]:
    """The ground model, with the bounds of all that footprints can hide."""
    model = yield from part(ground_model(scene), 0, 0.9)
    bounds, found = (yield from part(scene.bound(model.leaks.always), 0.9, 1)), model.footprints
    shared = scene.city, scene.settings, scene.workshop
    return PrismScene(
        *shared, found.prisms, found.slopes, model.edges, model.leaks, bounds, found.notes, model.interiors
    )


def _model_ground(scene: PreparedScene) -> Steps[GroundModel]:
    def model() -> Steps[GroundModel]:
        city, settings, tolerance = scene.city, scene.settings, scene.settings.gap_tolerance
        ground = Ground(city, settings)
        footprints = yield from part(extract_footprints(city, ground, settings, scene.workshop), 0, 0.95)
        edges = GroundEdges(footprints.ground_corners, tolerance)
        underground = find_underground(ground, edges, tolerance, plane_bears_solids=footprints.stand_on_plane)
        interiors = yield from part(find_interiors(city, footprints, ground, underground.open_edge, settings), 0.95, 1)
        return GroundModel(footprints, edges, GroundLeaks(city, ground, underground, settings), interiors)

    return scene.clock.run("Footprints", model())
