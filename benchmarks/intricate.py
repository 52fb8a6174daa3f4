"""How the time of the stage Footprints grows with foliage, props and sculpted or scanned meshes."""

import argparse
import time
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from urban_pvs.core import City, Settings
from urban_pvs.core.geometry.arrays import Floats
from urban_pvs.core.pipeline.prepared_scene import PreparedScene
from urban_pvs.core.pipeline.prism_scene import ground_model


def triangulated(points: Floats) -> Floats:
    """The triangles of an (n, m, 3) grid."""
    a, b, c, d = points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]
    corners: Floats = np.concatenate([np.stack([a, b, c], axis=2), np.stack([a, c, d], axis=2)])
    return corners.reshape(-1, 3, 3)


def lathed(rng: Generator, radii: Floats, heights: Floats, sides: int, noise: float = 0.0) -> Floats:
    """A surface of revolution round the z axis."""
    turns = rng.uniform(0, 6) + np.arange(sides)[:, None] * 2 * np.pi / sides
    lengths = radii * (1 + rng.normal(0, noise, (sides, len(radii))))
    points = np.stack([np.cos(turns) * lengths, np.sin(turns) * lengths, heights + 0 * turns], axis=2)
    return triangulated(np.concatenate([points, points[:1]]))


def blob(rng: Generator, radius: float, rings: int, noise: float) -> Floats:
    tilts = np.linspace(0, np.pi, rings + 1)
    return lathed(rng, radius * np.sin(tilts).round(9), -radius * np.cos(tilts), 2 * rings, noise)


def post(rng: Generator, radius: float, height: float) -> Floats:
    return lathed(rng, np.array([0, radius, radius, 0]), np.array([0, 0, height, height]), 12)


def leafy_tree(rng: Generator) -> Floats:
    leaves = rng.normal((0, 0, 5), 1.3, (600, 1, 3)) + rng.normal(0, 0.4, (600, 3, 3))
    return np.concatenate([post(rng, 0.2, 4), leaves])


def card_tree(rng: Generator) -> Floats:
    cards = rng.normal((0, 0, 5), 1, (150, 1, 3)) + rng.normal(0, 1.2, (150, 3, 3))
    return np.concatenate([post(rng, 0.2, 4), cards])


def lumpy_tree(rng: Generator) -> Floats:
    lumps = (blob(rng, 1.8, 6, 0.1) + rng.normal((0, 0, 5), 1) for _ in range(5))
    return np.concatenate([post(rng, 0.2, 4), *lumps])


def barrels(rng: Generator) -> Floats:
    places = np.column_stack([rng.uniform(-2, 2, (12, 2)), 0.9 * rng.integers(3, size=12)])
    return np.concatenate([post(rng, 0.35, 0.9) + place for place in places])


def grove(make: Callable[[Generator], Floats]) -> Callable[[Generator, int], list[Floats]]:
    """Thirty for each unit of size, so close that they touch."""

    def plant(rng: Generator, size: int) -> list[Floats]:
        side = int(np.sqrt(30 * size))
        return [make(rng) + 5 * np.array([number % side, number // side, 0]) for number in range(30 * size)]

    return plant


def uneven_house(rng: Generator, size: int) -> list[Floats]:
    steps = np.linspace(-12, 12, round(20 * size**0.5) + 1)
    face = np.stack(np.broadcast_arrays(steps[:, None], steps, 12.0), axis=2)
    corners = np.concatenate([triangulated(np.roll(face, turn, 2) * side) for turn in range(3) for side in (1, -1)])
    points, vertex = np.unique(corners.reshape(-1, 3).round(6) + 0.0, axis=0, return_inverse=True)
    return [(points + rng.uniform(-0.02, 0.02, points.shape) + (0, 0, 11.8))[vertex.reshape(-1, 3)]]


def sculpted_rock(rng: Generator, size: int) -> list[Floats]:
    return [blob(rng, 8, round(35 * size**0.5), 0.02)]


def scanned_street(rng: Generator, size: int) -> list[Floats]:
    x, y = np.meshgrid(*[np.arange(50 * size**0.5) * 0.7] * 2, indexing="ij")
    points = np.stack([x, y, 12.0 * ((x % 20 > 8) & (y % 20 > 8))], axis=2)
    return [triangulated(points + rng.normal(0, 0.05, points.shape))]


KINDS = {
    "trees of leaves": grove(leafy_tree),
    "trees of cards": grove(card_tree),
    "trees of lumps": grove(lumpy_tree),
    "stacks of barrels": grove(barrels),
    "uneven house": uneven_house,
    "sculpted rock": sculpted_rock,
    "scanned street": scanned_street,
}


def measure(meshes: list[Floats]) -> tuple[int, float]:
    """The triangles, and the CPU time on one thread."""
    ground = triangulated(np.array([[(-200.0, -200, 0), (-200, 200, 0)], [(200, -200, 0), (200, 200, 0)]]))
    corners, count = np.concatenate([ground, *meshes]), len(meshes) + 1
    owners = np.repeat(np.arange(count), [len(ground), *map(len, meshes)])
    triangles, names = np.arange(3 * len(corners)).reshape(-1, 3), list(map(str, range(count)))
    city = City.from_arrays(corners.reshape(-1, 3), triangles, owners, names, np.arange(count) == 0)
    started = time.process_time()
    ground_model(PreparedScene(city, Settings(method="shrink", threads=1)))
    return len(corners), time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    print("| Scene | Triangles | Seconds | Ten times the size | Seconds | Growth |\n|---|--:|--:|--:|--:|--:|")
    for kind in parser.parse_args().kinds:
        (few, short), (many, long) = (measure(KINDS[kind](np.random.default_rng(1), size)) for size in (1, 10))
        print(f"| {kind} | {few:,} | {short:.2f} | {many:,} | {long:.2f} | {long / short:.1f} |", flush=True)


if __name__ == "__main__":
    main()
