"""The table of what a bake can cull, and what the bake has to say about single entries."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..geometry.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Placements:
    """One row for each mesh at one transform."""

    ids: tuple[str, ...]
    """16 lower-case hexadecimal digits each, all different. They last across rebakes."""
    names: tuple[str, ...]
    sources: tuple[str, ...]
    """The name of the mesh, or empty."""
    instancers: tuple[str, ...]
    """The name of the object that made this instance, or empty."""
    bounds: Floats
    """(n, 2, 3) float64: the low and high corner in the world. Zero where the mesh is unusable."""
    is_ground: Bools
    always_visible: Bools
    """In every cell's set, and drawn whole."""

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Note:
    """What an artist should know of one placement, such as why it hides nothing."""

    index: int
    kind: str
    """Such as `unusable` or `hides_nothing`. `query/report.py` has a heading for each."""
    reason: str
    """Follows the object's name, as in "has no faces"."""


def ids_from_names(names: Sequence[str]) -> tuple[str, ...]:
    """Ids for a city that brings none: the same names give the same ids in every bake."""
    seen: Counter[str] = Counter()
    ids = []
    for name in names:
        key = f"{seen[name]}:{name}".encode(errors="replace")
        ids.append(hashlib.blake2b(key, digest_size=8).hexdigest())
        seen[name] += 1
    return tuple(ids)
