"""Seeded scenes of loose triangles, as game art has them: thin, open, one-sided, modular and entered."""

from dataclasses import dataclass

import numpy as np
from meshes import ball, box, city_of, flipped, join, leaves, placed, sheet, terrain, wall, wall_with_hole

LOT = 14


@dataclass
class Soup:
    objects: dict
    one_sided: np.ndarray
    opaque: np.ndarray
    cameras: list
    """Places where a camera can surely be."""

    def city(self, **options):
        return city_of(self.objects, one_sided=self.one_sided, may_hide=self.opaque, **options)


def furniture(rng, count, z=0.0):
    places = rng.uniform((1, 1), (3, 6), (count, 2))
    return [(box(x, y, x + 0.6, y + 0.6, z + rng.uniform(0.3, 1.2), z), True, True) for x, y in places]


def thin_house(rng):
    """Two storeys of bare sheets. The upper has a window, and no stair."""
    door, window = (3, 0.01, rng.uniform(3.2, 5), 2.2), (1, 4, 3, 5)
    shell = [box(0, 0, 9, 8, 6, floor=False, without="s"), wall_with_hole(0, 0, 9, 0, 3, door)]
    shell += [wall_with_hole(0, 0, 9, 3, 6, window), sheet(0, 0, 9, 8, 3)]
    parts = [(mesh, False, True) for mesh in shell] + furniture(rng, 2) + furniture(rng, 2, 3)
    return parts, [(6, 4, 1.5), (6, 4, 4.5)]


def sealed_room(rng):
    """One-sided walls with a thickness, and no way in."""
    shells = box(0, 0, 9, 8, 4, -0.2), flipped(box(0.25, 0.25, 8.75, 7.75, 3.7, 0.1))
    return [(join(*shells), True, True), *furniture(rng, 2, 0.1)], [(6, 4, 1.5)]


def inward_room(rng):
    """Its walls show only from within, and a pane closes one side."""
    parts = [(flipped(box(0, 0, 9, 8, 4, 0.05, without="e")), True, True), (wall((9, 0), (9, 8), 0, 4), False, False)]
    return parts + furniture(rng, 3, 0.05), [(6, 4, 1.5)]


def modules(rng):
    """A wall of boxes that leave cracks and slits, or overlap."""
    gaps = rng.choice([-0.05, 0, 0.002, 0.02, 0.1], 4)
    pieces = [box(2.5 * i, 3, 2.5 * i + 2.5 - gap, 3.25, rng.uniform(3, 5)) for i, gap in enumerate(gaps)]
    return [(piece + rng.normal(0, 1e-4, piece.shape), True, True) for piece in pieces], []


def cards(rng):
    """Façades that lean, lie on each other, and cut through each other."""
    card = wall((0, 4), (10, 4), -0.5, rng.uniform(3, 9))
    card[:, :, 1] += rng.choice([0, 1e-4, 0.2]) * card[:, :, 2]
    others = flipped(card) + (2, rng.choice([0, 1e-5, 0.003, -0.003]), 0), placed(card, rng.choice([0.01, 1, 40]))
    return [(mesh, rng.random() < 0.7, True) for mesh in (card, *others)], []


def slivers(rng):
    """A fan of needles round one point, and some with next to no area."""
    turns = np.sort(rng.uniform(0, np.pi, 30))
    rim = np.stack([5 + 5 * np.cos(turns), 4 + rng.normal(0, 0.01, 30), 5 * np.sin(turns)], axis=1)
    fan = np.stack([0 * rim[1:] + (5, 4, 0), rim[:-1], rim[1:]], axis=1)
    ends = rng.uniform(0, 8, (6, 2, 3))
    needles = np.concatenate([ends, ends[:, :1] + 10 ** rng.uniform(-7, -1, (6, 1, 3))], axis=1)
    return [(fan, rng.random() < 0.5, True), (needles, False, True)], []


def shards(rng):
    large = rng.uniform((0, 0, -1), (10, 10, 6), (8, 3, 3))
    crown = leaves(rng, 40, 1.2) + (5, 5, 3)
    return [(large[:4], True, True), (large[4:], False, True), (crown, False, rng.random() < 0.5)], []


def rock(rng):
    return [(ball(3.5, 4, 0.6) + (5, 5, rng.uniform(0, 4)), rng.random() < 0.5, True)], []


def tunnel(rng):
    tube = box(0, 2, 11, 6, 3, floor=False, without="ew")
    inner = flipped(box(0, 2.3, 11, 5.7, 2.7, floor=False, without="ew"))
    return [(tube, True, True), (inner, True, True), *furniture(rng, 1)], [(6, 4, 1.5)]


def cellar(rng):
    return [(box(0, 0, 9, 8, -2, -6), False, True), *furniture(rng, 2, -6)], [(6, 4, -4.5)]


KINDS = (thin_house, sealed_room, inward_room, modules, cards, slivers, shards, rock, tunnel, cellar)


def random_soup(seed, lots=3):
    rng, parts, cameras = np.random.default_rng(seed), {}, []
    origin, is_turned = np.array([(0, 0, 0), (3000.3, -7000.7, 250)][seed % 5 == 4]), seed % 2
    for lot, kind in enumerate(rng.choice(KINDS, lots * lots, replace=lots > 3)):
        corner = origin + LOT * np.array([*divmod(lot, lots), 0])
        degrees, (own, inside) = rng.uniform(-25, 25) * is_turned, kind(rng)
        for number, (mesh, *flags) in enumerate(own):
            parts[f"{kind.__name__} {lot}.{number}"] = placed(mesh, degrees, corner), *flags
        cameras += [*placed(np.reshape(inside, (-1, 3)), degrees, corner), corner + (-4, -4, 1.5)]
    depth = rng.choice([0, 0.5])
    land = terrain(lambda x, y: depth * (np.sin(x) * np.cos(y) - 1), -10, -10, LOT * lots, LOT * lots, 13)
    parts["ground" if seed % 3 else "land"] = land + origin, rng.random() < 0.5, True
    meshes, *flags = zip(*parts.values(), strict=True)
    one_sided, opaque = (np.repeat(each, [len(mesh) for mesh in meshes]) for each in flags)
    # Meshes come from Blender in single precision.
    objects = {name: mesh.astype(np.float32).astype(float) for name, mesh in zip(parts, meshes, strict=True)}
    return Soup(objects, one_sided, opaque, cameras)
