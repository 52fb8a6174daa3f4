"""What a scene keeps of a bake, in one group of custom properties. docs/blend-layout.md describes the layout.

It holds no reference to an object: Blender would count that as a user, and no longer really delete the object.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bpy.types import ID, Scene

from ...core.advice import Assessment
from ...core.errors import FormatError, PvsError
from ...core.pipeline.memory import require_memory
from ...core.query.bake import Bake
from ...core.query.report import Summary
from ..session import session
from ..sync import changes

SCENE_KEY = "urban_pvs_bake"
LAYOUT = 1
_KEPT_BAKES = 3  # several windows may show scenes of their own


class _Decoded(dict[str, Bake | str]):
    """By digest: the last bakes read, or why they could not be."""


@dataclass(frozen=True)
class Entry:
    """An object that is covered, or has been baked."""

    id: str
    name: str
    """Its `name_full` when the file was last saved. Unlike the id, a copy cannot inherit it."""
    is_covered: bool
    rows: Sequence[int] = ()
    """Its own placement and those of its instances, in the stored bake."""


def has_data(scene: Scene) -> bool:
    """Whether anything is stored, readable or not."""
    return _group_of(scene) is not None


def is_readable(scene: Scene) -> bool:
    """Whether something is stored, in a layout that this release knows."""
    return bool(_layout_of(scene) == LAYOUT)


def size_of(scene: Scene) -> int:
    """The bytes that the bake takes."""
    return len(_stored(scene).get("data", b""))


def load_bake(scene: Scene) -> Bake | None:
    """The scene's bake, if it has one. Raises a FormatError if that is damaged or too new."""
    digest = _stored(scene).get("digest")
    if not digest:
        return None
    decoded = session[_Decoded]
    if digest not in decoded:
        if len(decoded) >= _KEPT_BAKES:
            del decoded[next(iter(decoded))]
        data = _stored(scene).get("data")
        try:
            decoded[digest] = Bake.from_bytes(data if isinstance(data, bytes) else b"")
        except FormatError as error:
            decoded[digest] = f"The bake stored in the scene {scene.name!r} cannot be read. {error}"
    found = decoded[digest]
    if isinstance(found, str):
        raise FormatError(found)
    return found


def require_bake(scene: Scene) -> Bake:
    """The scene's bake, or a PvsError that says why there is none."""
    bake = load_bake(scene)
    if bake is None:
        raise PvsError(f"The scene {scene.name!r} has no bake: bake it first")
    return bake


def read_report(scene: Scene) -> tuple[Summary, dict[str, float]]:
    """The stored bake's summary, and the seconds that each of its stages took."""
    cell_count = require_bake(scene).cell_count
    try:
        report = _stored(scene)["report"]
        means = float(report["mean_objects"]), float(report["mean_triangles"])
        assessment = Assessment.from_json(report["assessment"]) if report.get("assessment") else None
        summary = Summary(*means, int(report["worst_cell"]), assessment)
        seconds = {stage: float(spent) for stage, spent in report["seconds"].items()}
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise _damaged(scene) from error
    if not 0 <= summary.worst_cell < max(cell_count, 1):
        raise _damaged(scene)
    return summary, seconds


def read_entries(scene: Scene) -> list[Entry]:
    groups = _stored(scene).get("objects", ())
    try:
        return [Entry(each["id"], each["name"], bool(each["covered"]), each["rows"].to_list()) for each in groups]
    except (KeyError, TypeError, AttributeError) as error:
        raise _damaged(scene) from error


def covers_everything(scene: Scene) -> bool | None:
    """Whether objects without an entry are covered. None for a bake of a release that did not keep this."""
    stored = _stored(scene).get("everything")
    return None if stored is None else bool(stored)


def set_covers_everything(scene: Scene, everything: bool) -> None:
    """For a scene that has entries."""
    scene[SCENE_KEY]["everything"] = everything


def write_entries(scene: Scene, entries: Iterable[Entry]) -> None:
    """Leaves the stored bake as it is."""
    require_writable(scene)
    if not has_data(scene):
        scene[SCENE_KEY] = {"layout": LAYOUT}
    scene[SCENE_KEY]["objects"] = _as_groups(entries)


def write_bake(
    scene: Scene, bake: Bake, entries: Iterable[Entry], summary: Summary, seconds: Mapping[str, float]
) -> None:
    """Replaces all that is stored in one assignment."""
    require_writable(scene)
    data = bake.to_bytes()
    digest = hashlib.blake2b(data, digest_size=16).hexdigest()
    report = vars(summary) | {
        "assessment": summary.assessment.to_json() if summary.assessment else "",
        "seconds": dict(seconds),
    }
    require_memory(len(data))  # Blender would not survive a copy that fails
    # The whole group is replaced: Blender cuts bytes at their first NUL when they are assigned over other bytes.
    scene[SCENE_KEY] = {
        "layout": LAYOUT,
        "digest": digest,
        "data": data,
        "objects": _as_groups(entries),
        "report": report,
    }
    session[_Decoded].clear()
    session[_Decoded][digest] = bake
    changes.announce()


def erase(scene: Scene) -> None:
    scene.pop(SCENE_KEY, None)
    changes.announce()


def require_writable(scene: Scene) -> None:
    """Raises a PvsError if a bake could not be stored, or only by destroying a later release's data."""
    if not keeps_properties(scene):
        raise PvsError(f"The scene {scene.name!r} is linked from another file, and cannot keep a bake")
    _stored(scene)


def keeps_properties(block: ID) -> bool:
    """What is written to linked data, or to an override, is gone when the file is reopened."""
    return block.library is None and block.override_library is None


def _as_groups(entries: Iterable[Entry]) -> list[dict[str, Any]]:
    return [{"id": each.id, "name": each.name, "covered": each.is_covered, "rows": list(each.rows)} for each in entries]


def _group_of(scene: Any) -> Any:
    return scene.get(SCENE_KEY)


def _layout_of(scene: Scene) -> Any:
    group = _group_of(scene)
    return group.get("layout") if hasattr(group, "get") else None


def _stored(scene: Scene) -> Any:
    if not has_data(scene):
        return {}
    layout = _layout_of(scene)
    if layout == LAYOUT:
        return _group_of(scene)
    if isinstance(layout, int) and layout > LAYOUT:
        raise FormatError(f"The scene {scene.name!r} was baked by a later Urban PVS: update it, or delete the bake")
    raise _damaged(scene)


def _damaged(scene: Scene) -> FormatError:
    return FormatError(f"The property {SCENE_KEY!r} of the scene {scene.name!r} is damaged: delete the bake")
