"""Lines and faces in metres, and how to draw them. They reach the GPU when first drawn, and stay there."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ..core.geometry.arrays import Floats, Ints
from .legend import LegendLine
from .states import Colour

_gpu: Any = gpu  # its stubs lack return types

_PULL, _PARALLEL_PULL = 0.002, 2e-5  # of the distance from the eye, and of the depth range


@contextlib.contextmanager
def in_metres(metres_per_unit: float) -> Iterator[None]:
    with _gpu.matrix.push_pop():
        _gpu.matrix.scale_uniform(1 / metres_per_unit)
        yield


@contextlib.contextmanager
def over_surfaces(layer: int) -> Iterator[None]:
    """Moves what is drawn toward the eye along its rays, to win the depth test against surfaces and lower layers."""
    projection = _gpu.matrix.get_projection_matrix()
    with _gpu.matrix.push_pop(), _gpu.matrix.push_pop_projection():
        if projection[3][3] == 1:
            _gpu.matrix.load_projection_matrix(Matrix.Translation((0, 0, -layer * _PARALLEL_PULL)) @ projection)
        else:
            _gpu.matrix.load_projection_matrix(Matrix.Translation((0, 0, -layer * 1e-6)) @ projection)
            _gpu.matrix.load_matrix(Matrix.Scale(1 - layer * _PULL, 4) @ _gpu.matrix.get_model_view_matrix())
        _gpu.state.blend_set("ALPHA")
        _gpu.state.depth_test_set("LESS_EQUAL")
        try:
            yield
        finally:
            _gpu.state.depth_test_set("NONE")
            _gpu.state.blend_set("NONE")


@dataclass(frozen=True, eq=False)
class Lines:
    ends: Floats
    """(n, 2, 3)."""
    colour: Colour
    width: float = 1.5
    """In pixels, before the interface's scale."""
    behind: float = 0.0
    """The opacity where something is in front."""

    def draw(self, scale: float) -> None:
        shader = _gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.bind()
        shader.uniform_float("viewportSize", _gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", self.width * scale)
        for depth_test, opacity in (("GREATER", self.behind), ("LESS_EQUAL", 1)):
            if opacity and len(self.ends):
                _gpu.state.depth_test_set(depth_test)
                shader.uniform_float("color", (*np.divide(self.colour, 255), opacity))
                self._batch.draw(shader)

    @cached_property
    def _batch(self) -> Any:
        content: Any = {"pos": self.ends.reshape(-1, 3).astype(np.float32)}
        return batch_for_shader(_gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR"), "LINES", content)


@dataclass(frozen=True, eq=False)
class Faces:
    vertices: Floats
    triangles: Ints
    colours: Colour | Floats
    """One for all, or a row for each vertex."""
    opacity: float

    @classmethod
    def of_quads(cls, corners: Floats, colour: Colour, opacity: float) -> "Faces":
        """`corners` is (n, 4, 3)."""
        triangles = (4 * np.arange(len(corners))[:, None] + [0, 1, 2, 0, 2, 3]).reshape(-1, 3)
        return cls(corners.reshape(-1, 3), triangles, colour, opacity)

    def draw(self, _scale: float) -> None:
        if len(self.triangles):
            self._batch.draw(_gpu.shader.from_builtin("SMOOTH_COLOR"))

    @cached_property
    def _batch(self) -> Any:
        colours = np.full((len(self.vertices), 4), self.opacity, np.float32)
        colours[:, :3] = np.divide(self.colours, 255)
        content: Any = {"pos": self.vertices.astype(np.float32), "color": colours}
        indices: Any = np.ascontiguousarray(self.triangles, np.int32)
        return batch_for_shader(_gpu.shader.from_builtin("SMOOTH_COLOR"), "TRIS", content, indices=indices)


@dataclass(frozen=True, eq=False)
class Drawing:
    parts: Sequence[Lines | Faces] = ()
    legend: Sequence[LegendLine] = ()

    def draw(self, scale: float) -> None:
        with over_surfaces(2):
            for each in self.parts:
                each.draw(scale)


def crossed_lines(ends: Floats, colour: Colour, *, cross: float, behind: float) -> list[Lines]:
    """Sight lines. A cross marks each far end, even for an eye that looks along the line."""
    crosses = ends[:, 1, None, None] + cross * np.stack([np.eye(3), -np.eye(3)], axis=1)
    ends = np.concatenate([ends, crosses.reshape(-1, 2, 3)])
    # The dark rim sets them apart for those who see the colour as dull.
    return [Lines(ends, (0, 0, 0), width=5, behind=behind), Lines(ends, colour, width=3, behind=behind)]
