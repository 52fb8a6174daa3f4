"""The slice-wise structure of Yılmaz and Güdükbay: how objects are cut, and what three indices hide."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints

MAX_SLICES = 127


@dataclass(frozen=True, eq=False)
class SliceFrames:
    """For each object, an upright box that follows it and is cut into equal slices on each axis.

    A world point p lies at u = (p - origin) . (cos, sin), v = (p - origin) . (-sin, cos) and
    w = p.z - origin.z in the frame.
    """

    origins: Floats
    """(n, 3) float64."""
    axes: Floats
    """(n, 2) float32: cos and sin."""
    sizes: Floats
    """(n, 3) float32, all above zero."""
    counts: Ints
    """(n, 3) uint8, from 1 to MAX_SLICES."""

    def hidden_corner(self, index: int, indices: Ints) -> tuple[Floats, Floats]:
        """The low and high (u, v, w) of what three slice indices hide.

        k > 0 names the first k slices of its axis, and k < 0 the last -k. (0, 0, 0) hides nothing.
        """
        size = self.sizes[index].astype(np.float64)
        reach = size * np.asarray(indices, np.float64) / self.counts[index]
        return np.where(reach < 0, size + reach, 0.0), np.where(reach < 0, size, reach)

    def to_frame(self, index: int, points: Floats) -> Floats:
        """World points of shape (..., 3) as (u, v, w)."""
        cos, sin = self.axes[index].astype(np.float64)
        local: Floats = (points - self.origins[index]) @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        return local

    def drawn(self, index: int, indices: Ints, triangles: Floats) -> Bools:
        """For (n, 3, 3) world corners: False where all three lie strictly inside the hidden corner."""
        low, high = self.hidden_corner(index, indices)
        local = self.to_frame(index, triangles)
        hidden: Bools = ((local > low) & (local < high)).all(axis=(1, 2))
        return ~hidden
