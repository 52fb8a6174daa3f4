"""Prints the size of a bake beside plain lists, for each cell, of its triangles and of its whole buildings.

python benchmarks/file_size.py CITY.glb ...

An index takes 4 bytes for a triangle and 2 for a building, and each cell a 4-byte count. The triangles are those that
the slices leave. The lists are also shown packed: as differences, with zlib over each 256 cells, like a tile.
"""

import argparse
import zlib
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from walk import read_accessor

from urban_pvs.core import Bake
from urban_pvs.core.format.glb import ID_KEY, read_embedded, split_glb
from urban_pvs.core.format.sections import read_sections
from urban_pvs.core.geometry.arrays import Floats, Ints

CELLS_PACKED_TOGETHER = 256


def triangles_by_id(data: bytes) -> dict[str, Floats]:
    """(n, 3, 3) corners in the bake's axes."""
    document, chunks = split_glb(data)
    found = {}
    for node in document["nodes"]:
        if ID_KEY not in node.get("extras", {}):
            continue
        *axis, cosine = node.get("rotation", (0, 0, 0, 1))
        parts = []
        for primitive in document["meshes"][node["mesh"]]["primitives"]:
            points = read_accessor(document, chunks, primitive["attributes"]["POSITION"]) * node.get("scale", 1)
            points = points + 2 * np.cross(axis, np.cross(axis, points) + cosine * points) + node.get("translation", 0)
            parts.append((points[:, [0, 2, 1]] * (1, -1, 1))[read_accessor(document, chunks, primitive["indices"])])
        found[node["extras"][ID_KEY]] = np.concatenate(parts)
    return found


def triangle_lists(bake: Bake, meshes: list[Floats]) -> Iterator[Ints]:
    firsts = np.cumsum([0, *map(len, meshes)])
    for cell in range(bake.cell_count):
        drawn = [firsts[each] + np.flatnonzero(bake.drawn(cell, each, meshes[each])) for each in bake.visible(cell)]
        yield np.concatenate([np.zeros(0, int), *drawn])


def sizes(lists: Iterable[Ints], index_type: str) -> tuple[int, int]:
    """Plain, and packed."""
    records = (
        len(each).to_bytes(4, "little") + np.diff(each, prepend=0).astype(index_type).tobytes() for each in lists
    )
    plain = packed = 0
    while block := b"".join(islice(records, CELLS_PACKED_TOGETHER)):
        plain, packed = plain + len(block), packed + len(zlib.compress(block))
    return plain, packed


def report(path: Path) -> None:
    data = path.read_bytes()
    bake, by_id = read_embedded(data), triangles_by_id(data)
    meshes = [by_id[each] for each in bake.placements.ids]
    pvs = bake.to_bytes()
    sets = sum(len(body) for tag, body in read_sections(pvs) if tag == b"TILE")
    buildings = sizes(map(bake.visible, range(bake.cell_count)), "<u2" if len(meshes) <= 2**16 else "<u4")
    print(f"{path.name}: {len(meshes):,} objects, {sum(map(len, meshes)):,} triangles, {bake.cell_count:,} cells")
    print(f"  .pvs                {len(pvs):>15,} bytes, of which the cells and their sets {sets:,}")
    for name, (plain, packed) in (("buildings", buildings), ("triangles", sizes(triangle_lists(bake, meshes), "<u4"))):
        print(f"  lists of {name}  {plain:>15,} bytes, packed {packed:,}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cities", nargs="+", type=Path, help=".glb files that Urban PVS exported")
    for path in parser.parse_args().cities:
        report(path)


if __name__ == "__main__":
    main()
