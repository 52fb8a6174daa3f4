"""The city in 2.5D: footprints that stand on a ground. Only the stages that count on that model ask for it."""

import dataclasses
from dataclasses import dataclass

from ..geometry.arrays import Records
from ..ground import Ground
from ..ground.edges import GroundEdges
from ..ground.leaks import GroundLeaks
from ..ground.openings import find_underground
from ..input.city import City
from ..input.placements import Note
from ..occludees.bounds import OuterBounds
from ..occluders.erosion import lowered
from ..occluders.footprints import Footprints, extract_footprints
from ..occluders.footprints.columns import Columns
from ..occluders.footprints.prisms import Prisms
from ..occluders.interiors import Interiors, find_interiors
from ..occluders.terrain_silhouettes import find_ridges
from ..settings import Settings
from .parallel import Executor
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
    executor: Executor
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

    def without_occludees(self) -> "PrismScene":
        """For work on the occluders alone, which then builds no hierarchy of the objects."""
        nothing = OuterBounds(self.bounds.outer_hulls[:0], self.bounds.frames, self.bounds.margin)
        return dataclasses.replace(self, bounds=nothing)

    @property
    def walls(self) -> Prisms:
        """The prisms, as low as they may sway."""
        return lowered(self.prisms, self.settings.vertex_margin)

    def erosion(self, reach: float) -> float:
        """How far occluders must shrink for eyes that stand for others up to `reach` away."""
        return reach + self.settings.camera_margin + self.settings.vertex_margin

    def silhouettes(self, reach: float) -> Records:
        """PvsRidge records of the terrain, lowered for that erosion."""
        return find_ridges(self.edges, self.erosion(reach), self.settings.vertex_margin, self.settings.gap_tolerance)


def ground_model(scene: PreparedScene) -> GroundModel:
    """Computed once for a scene."""
    return scene.once(_model_ground, travels=True)


def prism_scene(scene: PreparedScene) -> PrismScene:
    """The ground model, with the bounds of all that footprints can hide."""
    model = ground_model(scene)
    bounds, found = scene.once(_bound, travels=True), model.footprints
    shared = scene.city, scene.settings, scene.executor
    return PrismScene(
        *shared, found.prisms, found.slopes, model.edges, model.leaks, bounds, found.notes, model.interiors
    )


def _bound(scene: PreparedScene) -> OuterBounds:
    return scene.bound(ground_model(scene).leaks.always)


def _model_ground(scene: PreparedScene) -> GroundModel:
    city, settings, tolerance = scene.city, scene.settings, scene.settings.gap_tolerance
    with scene.progress.stage("Footprints"):
        ground = Ground(city, settings)
        footprints = extract_footprints(city, ground, settings, scene.executor, scene.progress.report)
        edges = GroundEdges(footprints.ground_corners, tolerance)
        underground = find_underground(ground, edges, tolerance, plane_bears_solids=footprints.stand_on_plane)
        interiors = find_interiors(city, footprints, ground, underground.open_edge, settings)
        return GroundModel(footprints, edges, GroundLeaks(city, ground, underground, settings), interiors)
