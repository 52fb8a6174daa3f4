"""The vectors of parts, shadow casters and horizons: a real bake, questions about it, and damaged copies."""

import math
import struct
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from urban_pvs.core import Bake, City, Settings, bake
from urban_pvs.core.format.sections import read_sections, write_sections
from urban_pvs.core.generator import generate_city, to_city

SUN = (0.7, 0.5, 0.4)
_DOUBT = 0.01  # metres by which a box or a triangle can move with no change of the answer


def sunlit() -> bytes:
    """The generator's 2 x 2 blocks, on a ground of many triangles."""
    plain, steps = to_city(generate_city(2)), np.linspace(-90, 90, 25)
    corners = plain.vertices[plain.triangles]
    owner = plain.owners_of(np.arange(len(corners)))
    ground = int(plain.placements.is_ground.argmax())
    squares = [[(x, y, 0) for y in steps[j : j + 2] for x in steps[i : i + 2]] for i, j in np.ndindex(24, 24)]
    tiles = np.array(squares)[:, [0, 1, 3, 0, 3, 2]].reshape(-1, 3, 3)
    corners = np.concatenate([corners[owner != ground], tiles])
    arrays = corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3)
    owner = np.append(owner[owner != ground], np.full(len(tiles), ground))
    city = City.from_arrays(*arrays, owner, plain.placements.names, plain.placements.is_ground)
    return bake(city, Settings(method="shrink", cell_size=14, margin=0, ceiling=0, suns=[SUN])).to_bytes()


def sunlit_answers(made: Bake) -> dict[str, Any]:
    cells = range(made.cell_count)
    suns = [(SUN, 0.0092, True), ((7, 5, 4.02), 0, True), (SUN, 0.1, False), ((7, 5, 4.2), 0, False)]
    suns.append(((-0.7, -0.5, -0.4), 0, False))
    return {
        "suns": [{"toward": toward, "angle": angle, "is_baked": is_baked} for toward, angle, is_baked in suns],
        "casters": [{"cell": cell, "placements": made.shadow_casters(cell).tolist()} for cell in cells],
        "boxes": list(_boxes(made)),
        "parts": list(_parts(made)),
    }


def _boxes(made: Bake) -> Iterator[dict[str, Any]]:
    dice = np.random.default_rng(8)
    for cell in range(made.cell_count):
        eye = np.mean(made.cell_bounds(cell), axis=0)
        for low in np.round(dice.uniform((-90, -90, -1), (90, 90, 6), (6, 3)), 2):
            high = np.round(low + dice.uniform(0.1, (8, 8, 12)), 2)
            answers = {bool(made.is_hidden(eye, low - grown, high + grown)) for grown in (-_DOUBT, 0, _DOUBT)}
            if len(answers) == 1:
                yield {"eye": eye.tolist(), "bounds": [*low.tolist(), *high.tolist()], "hidden": answers.pop()}


def _parts(made: Bake) -> Iterator[dict[str, Any]]:
    dice, (placement,) = np.random.default_rng(9), made.parts.objects.tolist()
    for cell in range(0, made.cell_count, 5):
        corners: NDArray[Any] = (dice.uniform(-85, 85, (30, 1, 3)) + dice.uniform(-4, 4, (30, 3, 3))) * (1, 1, 0)
        answers = [made.drawn(cell, placement, corners.round(2) + shift) for shift in (-_DOUBT, 0, _DOUBT)]
        is_sure = (answers[0] == answers[1]) & (answers[1] == answers[2])
        listed = corners[is_sure].round(2).reshape(-1, 9).tolist()
        yield {"cell": cell, "placement": placement, "corners": listed, "drawn": answers[1][is_sure].tolist()}


def damaged_sunlit(good: bytes) -> Iterator[tuple[str, bytes]]:
    """Copies of sunlit.pvs. In those that are named after a layer's section, every such section is damaged."""
    changes: dict[str, tuple[bytes, Callable[[bytes], bytes]]] = {
        "suns-short": (b"suns", lambda body: body[:-1]),
        "suns-nan": (b"suns", lambda body: body[:5] + struct.pack("<f", math.nan) + body[9:]),
        "part-no-side": (b"part", lambda body: body[:29] + bytes(8) + body[37:]),
        "part-too-many": (b"part", lambda body: body[:37] + struct.pack("<3I", *[2**20] * 3)),
        "hrzn-short": (b"hrzn", lambda body: body[:19]),
        "hrzn-long-run": (b"hrzn", lambda body: body[:17] + b"\xfe\xff" * 3000),
        "cast-short": (b"cast", lambda body: body[:10]),
        "cast-out-of-range": (b"cast", lambda body: body[:9] + b"\4\0\xff\xff\x7f" * 256),
        "pvis-out-of-range": (b"pvis", lambda body: body[:9] + b"\4\0\xff\xff\x7f" * 256),
    }
    for name, (damaged, change) in changes.items():
        yield (
            name,
            b"".join(
                write_sections((tag, change(body) if tag == damaged else body) for tag, body in read_sections(good))
            ),
        )
