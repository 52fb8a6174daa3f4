"""The least and greatest alpha that an image can give a face, with room for filtering and mip levels."""

from typing import Any

import numpy as np

from ....core.geometry.arrays import Floats, Ints
from ....core.pipeline.memory import require_memory

_DEPTHS_WITHOUT_ALPHA = {8, 24, 96}  # bits a pixel
# The coarsest mip level that is allowed for. A coarser one blurs only the outermost pixel of a face on the screen.
_MIP_SIDE, _MAX_MIP_TEXELS = 32, 16


def has_alpha(image: Any) -> bool:
    return image.depth not in _DEPTHS_WITHOUT_ALPHA and image.alpha_mode != "NONE" and image.channels == 4


class AlphaMap:
    """Of an image that has pixels."""

    def __init__(self, image: Any) -> None:
        low = high = np.ones((1, 1), np.float32)
        if has_alpha(image):
            width, height = image.size
            require_memory(32 * width * height)  # Blender makes a copy of its own
            pixels = np.empty(4 * width * height, np.float32)
            image.pixels.foreach_get(pixels)
            low = high = pixels[3::4].reshape(height, width)
        for _ in "uv":
            low, high = _shrunk(np.minimum, low).T, _shrunk(np.maximum, high).T
        self._counts = np.array(low.shape[::-1])
        # By the powers of two of a window's width and height: the least alpha, and the negative of the greatest.
        self._windows = {(0, 0): np.round(np.dstack([low, -high]), 5)}
        self.whole = float(self._windows[0, 0][..., 0].min()), float(-self._windows[0, 0][..., 1].min())

    def under(self, uvs: Floats, *, is_cubic: bool) -> tuple[Floats, Floats]:
        """For the rectangles round (n, 3, 2) corners, on an image that repeats."""
        reach = 2 if is_cubic else 1
        first = np.ceil(uvs.min(axis=1) * self._counts - 0.5 - reach)
        last = np.floor(uvs.max(axis=1) * self._counts - 0.5 + reach)
        is_sound = np.abs(first) + np.abs(last) < 2**31
        spans = np.where(is_sound, np.minimum(last - first + 1, self._counts), self._counts).astype(np.int64)
        first = np.where(is_sound, first, 0).astype(np.int64)
        powers = np.log2(spans).astype(np.int64)
        found = np.empty((len(uvs), 2))
        for key in np.unique(powers[:, 0] * 64 + powers[:, 1]).tolist():
            own = powers[:, 0] * 64 + powers[:, 1] == key
            window = self._window(*divmod(key, 64))
            starts: Ints = np.stack([first[own], (first + spans - 2**powers)[own]]) % self._counts
            found[own] = window[starts[:, None, :, 1], starts[None, :, :, 0]].min(axis=(0, 1))
        return found[:, 0], -found[:, 1]

    def _window(self, x: int, y: int) -> Floats:
        if (x, y) not in self._windows:
            half = self._window(x - 1, y) if x else self._window(x, y - 1)
            self._windows[x, y] = np.minimum(half, np.roll(half, -(2 ** ((x or y) - 1)), axis=1 if x else 0))
        window: Floats = self._windows[x, y]
        return window


def _shrunk(pick: Any, texels: Any) -> Any:
    """Rows in equal bands. A row that two bands share counts for both."""
    size = len(texels)
    count = size // min(max(size // _MIP_SIDE, 1), _MAX_MIP_TEXELS)
    edges = np.arange(count + 1, dtype=np.int64) * size
    return pick(pick.reduceat(texels, edges[:-1] // count, axis=0), texels[(edges[1:] - 1) // count])
