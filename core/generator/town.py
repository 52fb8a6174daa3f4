"""A seeded town as a game has it: thin wall modules, one-sided façades, props, and shops that one can walk into."""

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..geometry.arrays import Floats
from .objects import MAX_SEED, GeneratedObject, require_within
from .plan import Dice
from .shapes import box, lathe, placed, quads, sheet

MAX_TOWN_BLOCKS = 40
_BLOCK, _STREET, _JOG = 32.0, 10.0, 9.0  # metres; each row of blocks slides along itself by up to the last
_HOUSE, _BAY, _STOREY, _THICKNESS = 16.0, 4.0, 3.25, 0.25
_DOOR_WIDTH, _DOOR_HEIGHT = 1.25, 2.25
_BARREL = lathe([(0.01, 0), (0.3, 0), (0.38, 0.3), (0.4, 0.5), (0.38, 0.7), (0.3, 1), (0.01, 1)], 14)
_POST = lathe([(0.15, 0), (0.12, 0.8), (0.05, 1), (0.05, 4), (0.25, 4.1), (0.3, 4.4), (0.01, 4.6)], 10)
_TREE = lathe([(0.2, 0), (0.15, 2.2), (1.3, 2.6), (1.7, 3.6), (1.3, 4.8), (0.6, 5.5), (0.01, 5.7)], 16)
_PROPS = (("Barrel", _BARREL, "Wood"), ("Lamp Post", _POST, "Iron"), ("Tree", _TREE, "Leaves"))

_Piece = tuple[str, Floats, str]
"""What it is, its corners and its material."""


def generate_town(blocks: int = 3, seed: int = 0) -> list[GeneratedObject]:
    """The ground and then all else of `blocks` x `blocks` blocks, centred on the origin. Each block has a shop."""
    require_within("blocks", blocks, 1, MAX_TOWN_BLOCKS)
    require_within("seed", seed, 0, MAX_SEED)
    dice, pitch, counts = Dice(int(seed)), _BLOCK + _STREET, Counter[str]()
    reach = blocks * pitch / 2 + _JOG + _STREET
    objects = [_object("Ground", sheet(-reach, reach, 10 * int(blocks) + 10), "Street")]
    slides = [dice.length(-_JOG, _JOG) for _ in range(blocks)]
    for row, column in itertools.product(range(blocks), repeat=2):
        middle = (column - (blocks - 1) / 2) * pitch + slides[row], (row - (blocks - 1) / 2) * pitch, 0
        shop = dice.count(0, 3)
        for turn in range(4):
            for kind, corners, material in _house(dice, is_shop=turn == shop):
                counts[kind] += 1
                # A house's own corner is the outer one of its quarter of the block.
                in_block = placed(corners - (_HOUSE, _HOUSE, 0), turn, middle)
                objects.append(_object(f"{kind} {counts[kind]:03}", in_block, material))
    return objects


def _house(dice: Dice, *, is_shop: bool) -> Iterator[_Piece]:
    """From the origin to (_HOUSE, _HOUSE). Its two street sides lie along the axes."""
    storeys, paint = dice.count(2, 4), ("Plaster", "Brick", "Stone")[dice.count(0, 2)]
    top = storeys * _STOREY
    for side, storey in itertools.product(range(2), range(storeys)):
        is_front = is_shop and not side and not storey
        bays = [_bay(bay * _BAY, storey * _STOREY, is_door=is_front and bay == 1) for bay in range(4)]
        yield "Wall", _on_side(np.concatenate([wall for wall, _ in bays]), side), paint
        panes = np.concatenate([pane for bay, (_, pane) in enumerate(bays) if not (is_front and bay == 1)])
        yield "Windows", _on_side(panes, side), "Glass" if is_front else "Dark Glass"
        if is_front:
            yield "Door", bays[1][1], "Door"
    rear = quads([(_HOUSE, 0, 0), (_HOUSE, _HOUSE, 0), (_HOUSE, _HOUSE, top), (_HOUSE, 0, top)]) - (0.125, 0, 0)
    yield "Party Walls", np.concatenate([rear, _on_side(rear, 1)]), "Card"
    yield "Roof", box((-0.25, -0.25, top), (_HOUSE - 0.125, _HOUSE - 0.125, top + 0.25)), "Tiles"
    if is_shop:
        yield from _shop(dice)
    for side, bay in itertools.product(range(2), (0, 2, 3)):
        kind, corners, material = _PROPS[dice.count(0, 2)]
        along, out = bay * _BAY + dice.length(1, 3), -dice.length(1.75, 2.5)
        yield kind, corners + ((out, along, 0) if side else (along, out, 0)), material


def _bay(x: float, z: float, *, is_door: bool) -> tuple[Floats, Floats]:
    """One module of a wall along the X axis, and the pane or the door that closes its opening."""
    left, right = x + (_BAY - _DOOR_WIDTH) / 2, x + (_BAY + _DOOR_WIDTH) / 2
    sill, lintel = z + (0 if is_door else 1), z + _DOOR_HEIGHT
    spans = [(x, left, z, z + _STOREY), (right, x + _BAY, z, z + _STOREY), (left, right, lintel, z + _STOREY)]
    wall = [
        box((a, 0, low), (b, _THICKNESS, high)) for a, b, low, high in spans + [(left, right, z, sill)] * (sill > z)
    ]
    wall.append(box((left - 0.125, -0.125, lintel), (right + 0.125, 0, lintel + 0.125)))
    return np.concatenate(wall), box((left, 0.1, sill), (right, 0.15, lintel))


def _shop(dice: Dice) -> Iterator[_Piece]:
    yield "Ceiling", box((_THICKNESS, _THICKNESS, _STOREY - 0.25), (_HOUSE - 0.25, _HOUSE - 0.25, _STOREY)), "Plaster"
    inner = [box((_THICKNESS, 9, 0), (12, 9.25, _STOREY)), box((13.5, 9, 0), (_HOUSE - 0.25, 9.25, _STOREY))]
    inner += [box((_HOUSE - 0.5, 0.25, 0), (_HOUSE - 0.25, _HOUSE - 0.25, _STOREY))]
    inner += [box((0.25, _HOUSE - 0.5, 0), (_HOUSE - 0.25, _HOUSE - 0.25, _STOREY))]
    yield "Shop Walls", np.concatenate(inner), "Plaster"
    yield "Counter", box((2, 6.5, 0), (8, 7.25, 1)), "Wood"
    for number in range(10):
        x, y = 1.5 + 2.75 * (number % 5), dice.length(10.5, 14) if number < 7 else dice.length(2, 5)
        yield "Keg", placed(_BARREL, 0, (x, y, 0)), "Wood"


def _on_side(corners: Floats, side: int) -> Floats:
    """Mirrored onto the Y axis for side 1, with its faces still outward."""
    return corners[:, ::-1, [1, 0, 2]] if side else corners


def _object(name: str, corners: Floats, material: str) -> GeneratedObject:
    vertices, triangles = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    x, y = ((vertices.min(axis=0) + vertices.max(axis=0))[:2] / 2).round(3).tolist()
    mesh = (vertices - (x, y, 0)).astype(np.float32), triangles.reshape(-1, 3).astype(np.int32)
    return GeneratedObject(name, (x, y, 0.0), *mesh, is_ground=name == "Ground", material=material)
