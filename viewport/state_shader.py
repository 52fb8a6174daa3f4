"""Draws the buildings again, over themselves, each in its state's colour. A change of cell uploads one texture."""

from typing import Any

import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..core.geometry.arrays import Bools, Floats, Ints
from ..scene.session import session
from .cell_state import CellState
from .drawing import over_surfaces
from .model import Model
from .states import COLOURS, SLICE_STRIPES, Colour, State

_TEXTURE_WIDTH = 1024
_STAND_IN = (190, 190, 190)


def _glsl(colour: Colour) -> str:
    """The overlay's buffer is linear."""
    return "vec3({:.5f}, {:.5f}, {:.5f})".format(*(np.array(colour) / 255) ** 2.2)


# `kind` is 0 for what the user hides, 1 for ground, 2 for buildings and 3 for dotted ones.
_VERTEX_SOURCE = f"""
void main()
{{
    ivec2 texel = ivec2(int(instance) % {_TEXTURE_WIDTH}, int(instance) / {_TEXTURE_WIDTH});
    vec4 sight = texelFetch(sights, texel, 0);
    vec4 frame = texelFetch(frames, texel, 0);
    int state = int(sight.w) % 4;
    int kind = int(frame.w);
    bool is_absent = switches.z > 0.0 && sight.w >= 4.0;
    bool is_coloured = switches.x > 0.0 && kind >= 2;
    bool has_planes = switches.y > 0.0 && kind >= 2 && state < {State.HIDDEN};

    vec3 colour = state == {State.VISIBLE} ? {_glsl(COLOURS[State.VISIBLE])}
        : state == {State.PARTLY_VISIBLE} ? {_glsl(COLOURS[State.PARTLY_VISIBLE])}
        : state == {State.HIDDEN} ? {_glsl(COLOURS[State.HIDDEN])} : {_glsl(COLOURS[State.NOT_BAKED])};
    tint = is_coloured ? vec4(colour, 1.0) : vec4({_glsl(_STAND_IN)}, is_absent ? 1.0 : 0.0);
    extras = vec3(is_coloured && state == {State.PARTLY_VISIBLE}, has_planes, kind == 3);
    /* Above zero on all three axes in the hidden corner. */
    depth = mix(sight.xyz - slices, slices - frame.xyz - sight.xyz, vec3(lessThan(sight.xyz, vec3(0.0))));
    seen = position - origin.xyz;
    gl_Position = transform * vec4(position, 1.0);
    if (kind == 0 || (is_absent && state == {State.HIDDEN}) || (tint.a == 0.0 && !has_planes)) {{
        gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
    }}
}}
"""
_FRAGMENT_SOURCE = f"""
void main()
{{
    vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
    vec3 pitch = max(fwidth(depth), 1e-6);
    vec3 paint = tint.rgb;
    if (extras.x > 0.0 && all(greaterThan(depth, vec3(0.0)))) {{
        bool is_first = fract((gl_FragCoord.x + gl_FragCoord.y) / (7.0 * switches.w)) < 0.4;
        paint = is_first ? {_glsl(SLICE_STRIPES[0])} : {_glsl(SLICE_STRIPES[1])};
    }}
    paint *= 0.4 + 0.6 * abs(dot(normal, normalize(vec3(0.25, -0.5, 0.83))));
    if (extras.z > 0.0 && all(lessThan(fract(gl_FragCoord.xy / (6.0 * switches.w)), vec2(0.34)))) {{
        paint = vec3(1.0);
    }}
    /* A line where a plane cuts the face, fading out as the planes crowd together. */
    vec3 near = 1.0 - min(abs(fract(depth + 0.5) - 0.5) / (pitch * switches.w), 1.0);
    near *= (1.0 - smoothstep(0.15, 0.5, pitch)) * step(1e-4, pitch);
    float line = 0.85 * extras.y * max(near.x, max(near.y, near.z));
    float alpha = line + tint.a * (1.0 - line);
    if (alpha == 0.0) {{
        discard;
    }}
    colour = vec4(paint * tint.a * (1.0 - line) / alpha, alpha);
}}
"""


class Tint:
    """Needs a GPU context, which a draw handler has."""

    def __init__(self, cell_state: CellState) -> None:
        mesh, self._cell_state = cell_state.model.mesh, cell_state
        content: Any = {"position": mesh.vertices, "slices": mesh.slices, "instance": mesh.instances}
        indices: Any = mesh.triangles
        self._batch = (
            batch_for_shader(session[_Shader].compiled, "TRIS", content, indices=indices) if len(indices) else None
        )
        self._cell: int | None = None
        self._kinds: Ints | None = None
        self._sights: Any = None
        self._frames: Any = None

    def draw(self, kinds: Ints, scale: float, *, colours: bool, planes: bool, is_culled: bool) -> None:
        """Where the viewport `is_culled`, it leaves out what is hidden, and stands in for absent instancers."""
        cell_state, model = self._cell_state, self._cell_state.model
        if self._batch is None or not (colours or planes or (is_culled and cell_state.stand_ins)):
            return
        if kinds is not self._kinds:
            self._kinds, self._frames = kinds, _texture(np.column_stack([model.bake.frames.counts[model.rows], kinds]))
        if cell_state.cell != self._cell:
            self._cell, self._sights = cell_state.cell, _texture(cell_state.texels)
        shader = session[_Shader].compiled
        with over_surfaces(1):
            view: Any = gpu.matrix.get_model_view_matrix()
            shader.bind()
            shader.uniform_float("transform", gpu.matrix.get_projection_matrix() @ view)
            shader.uniform_float("origin", view.inverted_safe().col[3])
            shader.uniform_float("switches", (colours, planes, is_culled, scale))
            shader.uniform_sampler("sights", self._sights)
            shader.uniform_sampler("frames", self._frames)
            gpu.state.depth_mask_set(True)
            self._batch.draw(shader)
            gpu.state.depth_mask_set(False)


def kinds_of(model: Model, is_shown: Bools, is_dotted: Bools) -> Ints:
    """For `Tint.draw`. The tint covers Blender's outlines, so dots mark the selection."""
    kinds: Ints = is_shown * (1 + model.is_building * (1 + is_dotted))
    return kinds


def _texture(rows: Floats) -> Any:
    height = len(rows) // _TEXTURE_WIDTH + 1
    texels = np.zeros((height * _TEXTURE_WIDTH, 4), np.float32)
    texels[: len(rows)] = rows
    types: Any = gpu.types
    data = types.Buffer("FLOAT", texels.size, texels.ravel())
    return types.GPUTexture((_TEXTURE_WIDTH, height), format="RGBA32F", data=data)


class _Shader:
    """A part of the session, so that it is released while the GPU is still there."""

    def __init__(self) -> None:
        self.compiled = _compile()


def _compile() -> Any:
    types: Any = gpu.types
    between = types.GPUStageInterfaceInfo("urban_pvs_tint")
    between.flat("VEC4", "tint")
    between.flat("VEC3", "extras")
    between.smooth("VEC3", "seen")
    between.smooth("VEC3", "depth")
    info = types.GPUShaderCreateInfo()
    info.push_constant("MAT4", "transform")
    info.push_constant("VEC4", "origin")
    info.push_constant("VEC4", "switches")
    info.sampler(0, "FLOAT_2D", "sights")
    info.sampler(1, "FLOAT_2D", "frames")
    info.vertex_in(0, "VEC3", "position")
    info.vertex_in(1, "VEC3", "slices")
    info.vertex_in(2, "FLOAT", "instance")
    info.vertex_out(between)
    info.fragment_out(0, "VEC4", "colour")
    info.vertex_source(_VERTEX_SOURCE)
    info.fragment_source(_FRAGMENT_SOURCE)
    return gpu.shader.create_from_info(info)
