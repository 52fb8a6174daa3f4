"""What one cell sees of a model. Entering another cell works only on the mesh instances that it sees differently."""

import numpy as np

from ..core.geometry.arrays import Floats, Ints, ranges, runs_of
from .model import Model
from .states import State

_CACHED_TRIANGLES = 2_000_000  # of 48 bytes each


class CellState:
    """Until a cell is entered, all that is baked counts as hidden."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.cell: int | None = None
        self.states = np.where(model.rows >= 0, State.HIDDEN, State.NOT_BAKED).astype(np.int8)
        self.slices = np.zeros((len(model.rows), 3), np.int8)
        self.is_absent = np.ones(len(model.owners), bool)
        """For each object, whether Preview Culling takes it out."""
        self.texels = np.zeros((len(model.rows), 4), np.float32)
        """For the GPU: the slice indices, and the state plus 4 where the object is absent."""
        self.buildings = np.bincount(self.states[model.is_building], minlength=len(State))
        """How many have each state."""
        self.objects = int((model.rows < 0).sum())
        self.triangles = self.sliced_triangles = int(model.triangle_counts[model.rows < 0].sum())
        """These three count what is drawn, the ground included."""
        self.all_triangles = int(model.triangle_counts.sum())

        self._left = np.where(model.rows < 0, model.triangle_counts, 0)  # each mesh instance's triangles after slicing
        self._seen: Ints = np.zeros(0, int)
        self._instance_of_row = np.full(len(model.bake.names) + 1, -1)
        self._instance_of_row[model.rows] = np.arange(len(model.rows))
        self._first = runs_of(model.objects, len(model.owners))
        self._hidden = np.bincount(model.objects[model.rows >= 0], minlength=len(model.owners))
        # Blender cannot hide one instance. So its instancer goes, if the overlay can draw the others in their places.
        can_stand_in = ~np.isin(np.arange(len(model.owners)), model.objects[~model.is_still | model.mesh.is_boxes])
        self._needed = np.where(can_stand_in, 1, np.diff(self._first))
        self.stand_ins = 0
        """How many drawn mesh instances belong to absent objects."""
        self._eligibility = np.zeros(len(model.owners), int)
        self._extents: dict[int, tuple[Floats, Floats]] = {}
        self._cached = 0
        self._publish(np.arange(len(model.rows)))

    def enter(self, cell: int) -> None:
        if cell == self.cell:
            return
        instances, slices = self._instance_of_row[self.model.bake.visible(cell)], self.model.bake.slice_indices(cell)
        seen, slices = instances[instances >= 0], slices[instances >= 0]
        differs = (self.states[seen] == State.HIDDEN) | (self.slices[seen] != slices).any(axis=1)
        gone = np.setdiff1d(self._seen, seen, assume_unique=True)
        self._set(gone, np.full(len(gone), State.HIDDEN), np.zeros((len(gone), 3), np.int8))
        self._set(seen[differs], np.where(slices[differs, 2], State.PARTLY_VISIBLE, State.VISIBLE), slices[differs])
        self.cell, self._seen = cell, seen

    def _set(self, instances: Ints, states: Ints, slices: Ints) -> None:
        model, before = self.model, self.states[instances]
        self.states[instances], self.slices[instances] = states, slices
        np.subtract.at(self.buildings, before[model.is_building[instances]], 1)
        np.add.at(self.buildings, states[model.is_building[instances]], 1)
        gain = (before == State.HIDDEN).astype(int) - (states == State.HIDDEN)
        np.subtract.at(self._hidden, model.objects[instances], gain)
        self.objects += int(gain.sum())
        self.triangles += int(gain @ model.triangle_counts[instances])
        left = np.where(states == State.HIDDEN, 0, model.triangle_counts[instances])
        is_sliced = states == State.PARTLY_VISIBLE
        left[is_sliced] = [self._count_left(instance) for instance in instances[is_sliced].tolist()]
        self.sliced_triangles += int((left - self._left[instances]).sum())
        self._left[instances] = left
        self._publish(instances)

    def _publish(self, instances: Ints) -> None:
        objects = np.unique(self.model.objects[instances])
        is_absent = self._hidden[objects] >= self._needed[objects]
        flipped = objects[is_absent != self.is_absent[objects]]
        self.is_absent[objects] = is_absent
        standing = is_absent * (self._first[objects + 1] - self._first[objects] - self._hidden[objects])
        self.stand_ins += int((standing - self._eligibility[objects]).sum())
        self._eligibility[objects] = standing
        instances = np.concatenate([instances, ranges(self._first[flipped], self._first[flipped + 1])])
        self.texels[instances, :3] = self.slices[instances]
        self.texels[instances, 3] = self.states[instances] + 4 * self.is_absent[self.model.objects[instances]]

    def _count_left(self, instance: int) -> int:
        """As `Bake.drawn` would, from each triangle's extent in the frame."""
        frames, row, own = self.model.bake.frames, int(self.model.rows[instance]), self.model.instances[instance]
        if instance not in self._extents:
            if self._cached > _CACHED_TRIANGLES:
                self._extents, self._cached = {}, 0
            corners = frames.to_frame(row, own.world_vertices()).T[:, own.shape.triangles.T]
            self._extents[instance] = corners.min(axis=1), corners.max(axis=1)
            self._cached += len(own.shape.triangles)
        (lows, highs), (low, high) = self._extents[instance], frames.hidden_corner(row, self.slices[instance])
        return int(np.count_nonzero(((lows <= low[:, None]) | (highs >= high[:, None])).any(axis=0)))
