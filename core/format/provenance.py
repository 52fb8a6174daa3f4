"""What a bake keeps of the scene from which it was made, to notice later that the scene has changed."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..geometry.arrays import Ints
from ..input.placements import Note

FINGERPRINT_SIZE = 8  # bytes


@dataclass(frozen=True, eq=False)
class Provenance:
    cell_limits: bytes
    """The fingerprint of what limited the cells."""
    fingerprints: tuple[bytes, ...]
    triangle_counts: Ints
    """These two have one entry for each placement."""


@dataclass(frozen=True, eq=False)
class Source:
    """What only the reader of a scene knows, and its bake is to keep."""

    provenance: Provenance
    notes: tuple[Note, ...]
    left_out: Mapping[str, int] = dataclasses.field(default_factory=dict)
    """The triangles of each mesh that could be baked, and is not."""

    def merged_with(self, found: Iterable[Note]) -> tuple[Note, ...]:
        """These notes with the core's. A doubt about a material counts only where the object did hide nothing."""
        doubts = {note.index: note.reason for note in self.notes if note.kind == "hides_nothing"}
        explained = [
            dataclasses.replace(note, reason=doubts.get(note.index, note.reason))
            if note.kind == "hides_nothing"
            else note
            for note in found
            if note.kind != "culled_whole"  # the reader's are not misled by a spike or a wrong unit
        ]
        others = [note for note in self.notes if note.kind != "hides_nothing"]
        return tuple(sorted(explained + others, key=lambda note: note.index))
