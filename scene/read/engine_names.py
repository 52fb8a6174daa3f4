"""The names by which Godot and Unreal remove an object on import, or set it moving."""

import re
from collections.abc import Iterator

from bpy.types import Object

from ..roles import Role, own_role


def _godot(words: str) -> str:
    """Godot looks past the number of a copy, and takes a word after a dollar sign anywhere."""
    return rf"[-_]({words})[\d\s._]*$|\$({words})"


_HULL = re.compile(r"^(UBX|UCP|UCX|USP|MCDCX)_|[-_$](conv)?colonly", re.IGNORECASE)
_REPLACED = re.compile(_godot("occonly|navmesh|wheel"), re.IGNORECASE)
_DROPPED = re.compile(_godot("noimp"), re.IGNORECASE)
_BODY = re.compile(_godot("rigid|vehicle"), re.IGNORECASE)


def why_removed(obj: Object) -> str | None:
    """Why an engine may not draw an object where it stands, in words that follow its name."""
    if _is_overruled(obj):
        return None
    if _HULL.search(obj.name):
        return "is named like a collision hull"
    if _REPLACED.search(obj.name):
        return "has a suffix by which Godot makes something else of it"
    if any(_DROPPED.search(each.name) for each in _lineage(obj)):
        return "has the suffix -noimp, or a parent with it, so Godot leaves it out"
    return None


def why_moved(obj: Object) -> str | None:
    """Why an engine may move an object, likewise."""
    if any(_BODY.search(each.name) and not _is_overruled(each) for each in _lineage(obj)):
        return "has the suffix -rigid or -vehicle, or a parent with it, so Godot may move it"
    return None


def _is_overruled(obj: Object) -> bool:
    return own_role(obj) in (Role.BUILDING, Role.GROUND)


def _lineage(obj: Object | None) -> Iterator[Object]:
    while obj:
        yield obj
        obj = obj.parent
