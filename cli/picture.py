"""The demo's picture: a plan of the city, coloured by what one cell sees. It needs no graphics driver."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..core.generator import GeneratedObject
from ..core.geometry.arrays import Floats
from ..core.query.bake import Bake
from ..viewport.states import CELL_COLOUR, COLOURS, LABELS, State, states_in

_SIDE, _FOOTER, _FONT_SIZE = 2400, 120, 40  # pixels, halved at the end to smooth the edges
_BACKGROUND, _TEXT = (24, 25, 30), (240, 240, 240)
_SUN = np.array([-0.4, 0.45, 0.8])


def draw_plan(bake: Bake, cell: int, generated: Sequence[GeneratedObject]) -> Image.Image:
    """Shows `generated`, from which the bake was made."""
    image = Image.new("RGB", (_SIDE, _SIDE + _FOOTER), _BACKGROUND)
    canvas = ImageDraw.Draw(image)
    plan_bounds = bake.placements.bounds[..., :2].reshape(-1, 2)
    middle, width = (plan_bounds.min(axis=0) + plan_bounds.max(axis=0)) / 2, np.ptp(plan_bounds, axis=0).max()

    def to_pixels(points: Floats) -> Floats:
        pixels: Floats = (points[..., :2] - middle) * (1, -1) * _SIDE / width + _SIDE / 2
        return pixels

    states = dict(zip(bake.names, map(State, states_in(bake, cell).tolist()), strict=True))
    buildings = [each for each in generated if not each.is_ground]
    # Without the roofs and storeys that are objects of their own, the plan shows the rooms.
    standing = [each for each in buildings if each.vertices[:, 2].min() < bake.cell_bounds(cell)[1][2]]
    for building in sorted(standing, key=lambda each: float(each.vertices[:, 2].max())):
        for corners, light in _roof_of(building):
            colour = tuple(int(light * channel) for channel in COLOURS[states[building.name]])
            canvas.polygon(to_pixels(corners).ravel().tolist(), fill=colour)

    (left, bottom), (right, top) = to_pixels(np.array(bake.cell_bounds(cell))).tolist()
    canvas.polygon(to_pixels(np.array(bake.cell_outline(cell))).ravel().tolist(), fill=CELL_COLOUR)
    canvas.ellipse((left - 36, top - 36, right + 36, bottom + 36), outline=CELL_COLOUR, width=6)
    seen = [states[building.name] for building in buildings]
    entries = [(COLOURS[state], f"{LABELS[state]}: {seen.count(state):,}") for state in State if state in seen]
    _draw_legend(canvas, [(CELL_COLOUR, f"Cell {cell:,}"), *entries])
    return image.reduce(2)


def _roof_of(building: GeneratedObject) -> list[tuple[Floats, float]]:
    """The triangles that face up, lowest first, each with its brightness. Height tells flat neighbours apart."""
    corners = (building.vertices + np.array(building.location))[building.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    upward = np.flatnonzero(normals[:, 2] > 1e-6)
    upward = upward[np.argsort(corners[upward, :, 2].max(axis=1), kind="stable")]
    sunlight = (normals[upward] @ _SUN / np.linalg.norm(normals[upward], axis=1)).clip(0, 1)
    height = (corners[upward, :, 2].max(axis=1) / 30).clip(0, 1)
    return list(zip(corners[upward], (0.3 + 0.45 * sunlight + 0.4 * height).clip(0, 1).tolist(), strict=True))


def _draw_legend(canvas: ImageDraw.ImageDraw, entries: Sequence[tuple[tuple[int, int, int], str]]) -> None:
    font = ImageFont.load_default(_FONT_SIZE)
    x, y = 2.0 * _FONT_SIZE, _SIDE + (_FOOTER - _FONT_SIZE) / 4
    for colour, text in entries:
        canvas.rectangle((x, y, x + _FONT_SIZE, y + _FONT_SIZE), fill=colour)
        canvas.text((x + 1.5 * _FONT_SIZE, y - 4), text, fill=_TEXT, font=font)
        x += canvas.textlength(text, font=font) + 4 * _FONT_SIZE
