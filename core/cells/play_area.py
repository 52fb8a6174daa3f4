"""The play area: the floors that one can walk to from where the player starts."""

import numpy as np

from ..errors import InputError
from ..geometry.arrays import Bools, Floats, Ints, label_rows
from ..native.library import allocated, library
from ..native.structs import WALK_DEF
from ..occluders.portal_graph import require_few_faces
from ..pipeline.prepared_scene import PreparedScene
from ..rays import RayScene

MAX_PLACES = 25_000_000  # 4 km² of floor
_NEAR = 0.7  # metres


class PlayArea:
    """`places` are points on its floors."""

    def __init__(self, scene: PreparedScene, plane: float) -> None:
        """`plane` is the height of a floor that is assumed, or infinity. The city must have starts."""
        city, settings, starts = scene.city, scene.settings, scene.city.starts
        assert starts is not None
        require_few_faces(city)
        corners = np.vstack([city.placements.bounds[city.is_building, :, :2].reshape(-1, 2), starts[:, :2]])
        plan = corners.min(axis=0) - settings.margin, corners.max(axis=0) + settings.margin
        walker = np.array([(*plan, settings.step_height, settings.drop_height, plane, MAX_PLACES)], WALK_DEF)
        with scene.progress.stage("Play area"):
            rays, reached = RayScene(city, settings), np.empty(len(starts), np.int64)
            walk = allocated(library().pvs_walk_new(rays.handle, walker, starts, len(starts), reached))
            self.places = np.empty((max(reached.max(), 0), 3))
            library().pvs_walk_take(walk, self.places)
        if (reached < 0).any():
            x, y, z = starts[reached.argmin()].round(2).tolist()
            raise InputError(f"The start at x = {x:g}, y = {y:g}, z = {z:g} has no floor under it: move it over one")
        if len(self.places) > MAX_PLACES:
            raise InputError("One can walk more than 4 km² from the start: remove it, or limit the cells by a box")
        self._origin = self.places.min(axis=0) - 4 * _NEAR
        self._keys = np.unique(self._keys_of(self.places))

    def holds(self, points: Floats) -> Bools:
        """Whether each of some points on floors is near one of its places."""
        near = self._keys_of(points[:, None] + _NEAR * (np.array(list(np.ndindex(2, 2, 2))) - 0.5))
        is_held: Bools = (self._keys[self._keys.searchsorted(near).clip(max=len(self._keys) - 1)] == near).any(axis=1)
        return is_held

    def limits(self, cell_size: float) -> Floats:
        """Triangles without area, one on each floor of each square that it reaches."""
        first = label_rows(*np.floor(self.places / (cell_size, cell_size, 2 * _NEAR)).astype(np.int64).T)[1]
        corners: Floats = self.places[first, None].repeat(3, axis=1)
        return corners

    def _keys_of(self, points: Floats) -> Ints:
        keys: Ints = np.floor((points - self._origin) / _NEAR).astype(np.int64).clip(0, 2**21 - 1) @ [2**42, 2**21, 1]
        return keys
