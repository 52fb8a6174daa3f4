"""Exporting the city and its bake."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Event, Object, UILayout

from ..core.errors import PvsError
from ..core.format.export_formats import MESH_SUFFIXES
from ..scene.bpy_typing import Context
from ..scene.export import export_scene, objects_in
from ..scene.store import storage
from ..scene.store.bake_set import selected_objects
from .base import Outcome, ReportingOperator

_PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5, 0) else set()

FORMATS = {
    ".glb": ("glTF", "Write the level, its ids and the bake to one file, for three.js, Godot and Unity"),
    ".fbx": ("FBX", "Write the level with its ids, and the bake beside them, for Unity and Unreal"),
    ".pvs": ("Sets", "Write the bake alone, for a city that reaches the engine in another way"),
    ".json": ("JSON", "Write the bake alone as plain text, for programs that have no reader"),
}


class URBAN_PVS_OT_export(ReportingOperator):
    """Write the city and its bake for a game engine"""

    bl_idname = "urban_pvs.export"
    bl_label = "Export PVS"
    layout: UILayout

    filepath: StringProperty(name="File Path", subtype="FILE_PATH", options=_PATH_OPTIONS)  # type: ignore[valid-type]
    collection: StringProperty(  # type: ignore[valid-type]
        name="Collection", description="Export only this collection, as one district of the city", options={"SKIP_SAVE"}
    )
    use_selection: BoolProperty(  # type: ignore[valid-type]
        name="Selected Only", description="Export only the selection, as one district", options={"SKIP_SAVE"}
    )
    with_bake: BoolProperty(  # type: ignore[valid-type]
        name="With Bake",
        description="Include the bake, and write a .pvs beside the file. Districts need it only once",
        default=True,
        options={"SKIP_SAVE"},
    )
    in_pieces: BoolProperty(  # type: ignore[valid-type]
        name="In Pieces",
        description="Cut terrain and merged scenery into pieces, so that Unity and the C reader can cull them in parts",
        options={"SKIP_SAVE"},
    )
    filter_glob: StringProperty(default="*.glb", options={"HIDDEN", "SKIP_SAVE"})  # type: ignore[valid-type]
    check_existing: BoolProperty(default=True, options={"HIDDEN"})  # type: ignore[valid-type]

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return FORMATS[_suffix_of(properties)][1]

    def invoke(self, context: Context, event: Event) -> Outcome:
        try:
            storage.require_bake(context.scene)
        except PvsError as error:
            return self.refuse(error)
        stem = self.filepath if Path(self.filepath).name else bpy.data.filepath or "untitled"
        self.filepath = str(Path(stem).with_suffix(_suffix_of(self)))
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        """Completes a name in the file browser, so that its warning about overwriting is about the right file."""
        typed = Path(self.filepath)
        if typed.suffix or self.filepath.endswith(("/", "\\")) or not typed.name:
            return False
        self.filepath += _suffix_of(self)
        return True

    def draw(self, context: Context) -> None:
        if _suffix_of(self) in MESH_SUFFIXES:
            self.layout.use_property_split, self.layout.use_property_decorate = True, False
            self.layout.prop_search(self, "collection", bpy.data, "collections")
            self.layout.prop(self, "use_selection")
            self.layout.prop(self, "with_bake")
            self.layout.prop(self, "in_pieces")

    def run(self, context: Context) -> None:
        path, district = bpy.path.abspath(self.filepath), self._district(context)
        options = {"with_bake": self.with_bake, "in_pieces": self.in_pieces}
        done = export_scene(context.scene, context.view_layer, path, district=district, **options)
        self.report({"INFO"}, f"Exported {' and '.join(map(str, done.paths))}")
        if done.advice:
            self.report({"INFO"}, done.advice)
        for warning in done.warnings:
            self.report({"WARNING"}, warning)

    def _district(self, context: Context) -> set[Object] | None:
        members = set(objects_in(context.scene, self.collection)) if self.collection else None
        if not self.use_selection:
            return members
        selected = set(selected_objects(context.view_layer))
        return selected if members is None else selected & members


def _suffix_of(properties: Any) -> str:
    """The format that the file browser was opened for."""
    suffix: str = properties.filter_glob.removeprefix("*")
    return suffix if suffix in FORMATS else ".glb"


def draw_menu_entry(menu: Any, _: Context) -> None:
    for suffix, (label, _tip) in FORMATS.items():
        entry = menu.layout.operator(URBAN_PVS_OT_export.bl_idname, text=f"Urban PVS {label} ({suffix})")
        entry.filter_glob = f"*{suffix}"
