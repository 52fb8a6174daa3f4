"""Through which nested instancers an instance may have come. Blender names only the outermost."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import bpy
from bpy.types import Collection, GeometryNodeTree, Object, ParticleSettings


def makes_instances(obj: Object) -> bool:
    """Whether an object has a means of making instances."""
    return obj.is_instancer or obj.instance_type != "NONE" or any(each.type == "NODES" for each in obj.modifiers)


class Nesting:
    def __init__(self) -> None:
        self._reached: dict[Any, set[Object]] = {}
        self._nested: dict[Any, list[Object]] = {}

    def between(self, instancer: Object, source: Object) -> list[Object]:
        """The instancers within an instancer that can lead to a source. Where one has several ways, all count."""
        key = _start_of(instancer)
        if key not in self._nested:
            self._nested[key] = sorted(filter(makes_instances, self._reach(instancer)), key=lambda obj: obj.name_full)
        return [each for each in self._nested[key] if each not in (instancer, source) and source in self._reach(each)]

    def _reach(self, instancer: Object) -> set[Object]:
        """The objects of which it may make instances, at any depth."""
        start = _start_of(instancer)
        if start not in self._reached:
            pending, seen = [start], set[Any]()
            while pending:
                fresh = self._used_by(pending.pop()) - seen
                seen |= fresh
                pending.extend(fresh)
            self._reached[start] = {block for block in seen if isinstance(block, Object)}
        return self._reached[start]

    def _used_by(self, block: Any) -> set[Any]:
        if not isinstance(block, Object):
            return self._uses[block]
        if not makes_instances(block):
            return set()
        children = block.children if block.instance_type in ("VERTS", "FACES") else ()
        return (self._uses[block] - {block.parent}).union(children)

    @cached_property
    def _uses(self) -> dict[Any, set[Any]]:
        data: Any = bpy.data
        uses = defaultdict(set)
        for block, users in data.user_map().items():
            if isinstance(block, Object | Collection | GeometryNodeTree | ParticleSettings):
                for user in users:
                    uses[user].add(block)
        return uses


def _start_of(instancer: Object) -> Any:
    """All plain instancers of one collection reach the same objects."""
    return (instancer.type == "EMPTY" and instancer.instance_collection) or instancer
