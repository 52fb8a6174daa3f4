"""`urban_pvs` on an object, a collection or a material: the part that the artist gives to each in a bake."""

from collections import defaultdict
from collections.abc import Iterator
from enum import Flag, auto
from typing import Any

import bpy
from bpy.types import Collection, Material, Object, PropertyGroup

from .bpy_typing import props
from .sync import changes


class Role(Flag):
    """Several may meet in one object, through its collections or its instancer. Then all of them hold."""

    AUTOMATIC = 0
    BUILDING = auto()
    GROUND = auto()
    NEVER_HIDES = auto()
    ALWAYS_VISIBLE = auto()
    IGNORED = auto()
    OCCLUDER = auto()


# The numbers are what a .blend stores: never reuse one.
_ROLES = [
    ("AUTOMATIC", "Automatic", "Take the role of the collection, or else judge by shape and material", 0),
    ("BUILDING", "Building", "Never take it for ground", 1),
    ("GROUND", "Ground", "Put view cells on it, and bake it whether it is covered or not", 2),
    ("OCCLUDER", "Occluder", "Let it hide even if it is a door. The game must unbind it before it opens", 6),
    ("NEVER_HIDES", "Never Hides", "Cull it, but hide nothing behind it. For what the game may remove or open", 3),
    ("ALWAYS_VISIBLE", "Always Visible", "Never cull it. It still hides what is behind it", 4),
    ("IGNORED", "Ignored", "Leave it out of the bake, so that it is always drawn and hides nothing", 5),
]


class Roles:
    """The roles of all the file's objects, as they are now."""

    def __init__(self) -> None:
        self._inherited: dict[int, Role] = defaultdict(lambda: Role.AUTOMATIC)
        self._limiting: set[int] = set()
        self._making: set[int] = set()
        self._proxies = {proxy.session_uid for proxy in map(proxy_of, bpy.data.objects) if proxy}
        for collection in bpy.data.collections:
            if role := own_role(collection):
                for member in _heirs(collection):
                    self._inherited[member.session_uid] |= role
            if _stored(collection, "limits_cells"):
                self._limiting.update(member.session_uid for member in collection.all_objects)
            if _stored(collection, "makes_cells"):
                self._making.update(member.session_uid for member in collection.all_objects)

    def of(self, obj: Object) -> Role:
        """Its own role, or else those of its nearest collections that have one. A proxy is ignored."""
        if obj.session_uid in self._proxies:
            return Role.IGNORED
        return own_role(obj) or self._inherited[obj.session_uid]

    def limits_cells(self, obj: Object) -> bool:
        """Whether it says where cells go, in either way."""
        return obj.session_uid in self._limiting or bool(_stored(obj, "limits_cells")) or self.makes_cells(obj)

    def makes_cells(self, obj: Object) -> bool:
        return obj.session_uid in self._making or bool(_stored(obj, "makes_cells"))


def own_role(block: Object | Collection) -> Role:
    return Role[_stored(block, "role") or "AUTOMATIC"]


def proxy_of(obj: Object) -> Object | None:
    proxy: Object | None = _stored(obj, "proxy")
    return None if proxy == obj else proxy


def is_start(obj: Object) -> bool:
    return bool(_stored(obj, "is_start"))


def is_called_opaque(material: Material) -> bool:
    return bool(_stored(material, "is_opaque"))


def _stored(block: Any, name: str) -> Any:
    # Merely reading the group would add it to every object of the user's.
    return getattr(block.urban_pvs, name) if block.is_property_set("urban_pvs") else None


def _heirs(collection: Collection) -> Iterator[Object]:
    yield from collection.objects
    for child in collection.children:
        if not own_role(child):
            yield from _heirs(child)


def _shared_properties() -> dict[str, Any]:
    options = {"options": set(), "override": {"LIBRARY_OVERRIDABLE"}, "update": lambda _, __: changes.announce()}
    return {
        "role": props.EnumProperty(name="Role", description="The part that it has in a bake", items=_ROLES, **options),
        "limits_cells": props.BoolProperty(
            name="Limits Cells",
            description="Make view cells only over and under such objects: a box, a road, a navmesh or a camera's path",
            **options,
        ),
        "makes_cells": props.BoolProperty(
            name="Makes Cells",
            description="Make a view cell on each face of such meshes, such as street sections, in place of the grid",
            **options,
        ),
    }


def _proxy_property() -> Any:
    return props.PointerProperty(
        type=Object,
        name="Proxy",
        description="A closed mesh inside the object, which hides things in its place",
        poll=lambda group, obj: obj.type == "MESH" and obj != group.id_data,
        update=lambda _, __: changes.announce(),
        override={"LIBRARY_OVERRIDABLE"},
    )


def _start_property() -> Any:
    return props.BoolProperty(
        name="Player Start",
        description="Make view cells only where one can walk from such objects, through doors too",
        options=set(),
        update=lambda _, __: changes.announce(),
        override={"LIBRARY_OVERRIDABLE"},
    )


def _opaque_property() -> Any:
    return props.BoolProperty(
        name="Opaque",
        description="Let it hide things whatever its nodes say. Nothing may show through it in the game",
        options=set(),
        update=lambda _, __: changes.announce(),
        override={"LIBRARY_OVERRIDABLE"},
    )


class UrbanPvsMaterial(PropertyGroup):
    """What the artist says of a material."""


class UrbanPvsCollection(PropertyGroup):
    """The part that a collection's objects have in a bake."""


class UrbanPvsObject(PropertyGroup):
    """The part that an object has in a bake."""


def _groups() -> list[tuple[Any, Any, dict[str, Any]]]:
    return [
        (Object, UrbanPvsObject, _shared_properties() | {"proxy": _proxy_property(), "is_start": _start_property()}),
        (Collection, UrbanPvsCollection, _shared_properties()),
        (Material, UrbanPvsMaterial, {"is_opaque": _opaque_property()}),
    ]


def register() -> None:
    for holder, group, properties in _groups():
        bpy.utils.register_class(group)
        for name, definition in properties.items():
            setattr(group, name, definition)
        holder.urban_pvs = props.PointerProperty(type=group, override={"LIBRARY_OVERRIDABLE"})


def unregister() -> None:
    for holder, group, properties in _groups():
        del holder.urban_pvs
        for name in properties:  # bpy 4.2 crashes at exit over a callback that went with its class
            delattr(group, name)
        bpy.utils.unregister_class(group)
