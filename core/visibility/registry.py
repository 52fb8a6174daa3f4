"""The visibility methods, by the names that Settings takes."""

import functools

from ..cells.floor_grid import FloorLayout
from ..cells.ground_grid import GroundLayout
from ..pipeline.prepared_scene import PreparedScene
from . import dual_ray, general, line_space, shrink_3d, virtual_occluders
from .auto import Auto
from .method import Choice, Method
from .on_ground import OnGround

_GENERAL = Method("general", general.General, FloorLayout())
_SHRINK_BY_AUTO = Method("shrink", OnGround(heeds_effort=True), GroundLayout(spares_open_land=True))
_METHODS = (
    _GENERAL,
    Method("shrink", OnGround(), GroundLayout()),
    Method("shrink_3d", OnGround(shrink_3d.prepare), GroundLayout()),
    Method("line_space", OnGround(line_space.LineSpace), GroundLayout(takes_outlines=True)),
    Method(
        "exact", OnGround(functools.partial(line_space.LineSpace, is_exact=True)), GroundLayout(takes_outlines=True)
    ),
    Method("dual_ray", OnGround(dual_ray.DualRay), GroundLayout()),
    Method("virtual_occluders", OnGround(virtual_occluders.StoresNothing), GroundLayout(adapts_to_buildings=True)),
)
REGISTRY: dict[str, Choice] = {"auto": Auto(_SHRINK_BY_AUTO, _GENERAL)} | {method.name: method for method in _METHODS}


def choose_method(scene: PreparedScene) -> Method:
    """The one that the scene's settings ask for."""
    return REGISTRY[scene.settings.method].choose(scene)
