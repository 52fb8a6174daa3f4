"""`scene.urban_pvs`: the core's settings as Blender properties, and the overlay's switches."""

from typing import Any

import bpy
from bpy.types import PropertyGroup, Scene

from ..core.native.constants import MAX_THREADS
from ..core.presets import PRESETS
from ..core.settings import COUNT_RANGES, LENGTH_RANGES, MAX_SLACK, Settings
from ..viewport.viewports import lead_from_here
from .bpy_typing import props
from .read.suns import suns_of

_DEFAULTS = Settings()

# The numbers are what a .blend stores: never reuse one.
_METHODS = [
    ("auto", "Automatic", "Choose the method that suits the scene", 7),
    ("general", "General", "Let any opaque face hide things, with cells on every floor, indoors and out", 6),
    ("shrink", "Shrink", "Shrink the buildings' footprints, and look past them from each cell's border", 0),
    ("shrink_3d", "Shrink 3D", "Like Shrink, and let bridges, gates and raised storeys hide things too. Slower", 1),
    (
        "line_space",
        "Line Space",
        "Follow all sight lines from each cell's border at once. Slower, with smaller sets",
        2,
    ),
    ("exact", "Exact", "Like Line Space, and also cull what only several roofs together hide", 3),
    ("dual_ray", "Dual Ray Space", "Test box against box in a bitmap of the rays between them. For large cells", 4),
    ("virtual_occluders", "Virtual Occluders", "Store a few hidden walls for each cell instead of its set", 5),
]
_SHADOWS = [
    ("STILL", "Still Suns", "Bake the shadow casters for each Sun light that does not move", 0),
    ("ALL", "All Suns", "Also follow the keyframes of a Sun light that moves. Cells then list more casters", 1),
    ("NONE", "None", "Bake no shadow casters. A game then draws the shadows of all objects", 2),
]
_EYES = [
    ("VIEW", "View", "Show the cell that holds the viewport's eye, while you walk", 2),
    ("CAMERA", "Camera", "Show the cell that holds the scene's camera", 1),
    ("CURSOR", "Cursor", "Show the cell that holds the 3D cursor", 0),
    ("PICKED", "Picked", "Show the cell that was last picked", 3),
]
_LAYERS = {
    "show_cells": ("All Cells", "Show where the bake has cells. Outside them, everything is drawn"),
    "show_hiding": ("Faces That Hide", "Color the faces that hide things. The view passes through all others"),
    "show_heat_map": ("Heat Map", "Color each cell by the triangles that it draws"),
    "show_seeing_cells": ("Cells That See Selection", "Mark the cells from which a selected object is drawn"),
    "show_footprints": ("Footprints", "Outline what the bake took for solid, from the ground up"),
    "show_shrunk": ("Occluders", "Outline all that hides: the opaque faces, or the footprints after shrinking"),
    "show_virtual": ("Virtual Occluders", "Show the walls that the cell stores. All that is behind one is hidden"),
    "show_parts": ("Parts", "Outline the boxes of terrain and merged scenery that the active cell draws"),
    "show_casters": ("Shadow Casters", "Outline the objects whose shadows the active cell needs"),
    "show_slices": ("Slice Planes", "Show where the drawn buildings are sliced, and a selected building's planes"),
    "show_funnels": ("Lines of Sight", "Show the bundles of lines from the active cell, up to their highest occluders"),
    "show_why_visible": ("Why Visible?", "Draw a sight line from the active cell to each selected building"),
}
_LENGTHS = {
    "cell_size": ("Cell Size", "The side of a view cell. Smaller cells cull more, and take more time and space"),
    "eye_height": ("Eye Height", "How far a cell reaches above its floor. Higher cells reach up to the ceiling"),
    "ceiling": ("Ceiling", "Stack cells up to this height over each floor, for a camera that jumps or flies"),
    "gap_tolerance": ("Gap Tolerance", "Cracks up to this width count as closed"),
    "margin": ("Margin", "How far cells reach past the buildings"),
    "camera_margin": ("Camera Margin", "How far an eye may be from the camera's position, in VR or at the near plane"),
    "bounds_margin": ("Bounds Margin", "How far wind or displacement may move a vertex"),
    "compression_margin": ("Compression", "How far Draco, meshopt or an engine's import may move a vertex"),
    "step_height": ("Step", "How high the player steps or jumps. Cells lie only where one can walk from a start"),
    "drop_height": ("Drop", "How far the player drops. Cells lie only where one can walk from a start"),
}
_COUNTS = {
    "resolution": ("Resolution", "The pixels along a side of the bitmap of rays. More of them cull more"),
    "occluders": (
        "Stored Walls",
        "How many virtual occluders each cell stores. The method of that name takes 0 as 10",
    ),
    "occluder_heights": ("Wall Heights", "At how many heights to look for virtual occluders"),
    "leaf_buildings": ("Buildings", "An adaptive cell is split while it has more buildings than this"),
}


def metres_per_unit(scene: Scene) -> float:
    """The length of one Blender unit. Blender ignores the unit scale where there is no unit system."""
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else _as_typed(units.scale_length)


def properties_of(scene: Scene) -> Any:
    """`scene.urban_pvs`, which type checkers cannot know."""
    return scene.path_resolve("urban_pvs")


def settings_of(scene: Scene) -> Settings:
    """The scene's settings, as the core takes them."""
    stored = properties_of(scene)
    lengths: dict[str, Any] = {name: _as_typed(getattr(stored, name)) for name in _LENGTHS}
    plain = ("method", "cull_back_faces", "adaptive_cells", "exact_test", "parts", "threads", *COUNT_RANGES)
    others = {name: getattr(stored, name) for name in plain}
    if stored.shadows != "NONE":
        others |= suns_of(scene, with_moving=stored.shadows == "ALL")
    return Settings(**lengths, **others, adaptive_slack=_as_typed(stored.adaptive_slack))


def apply_preset(scene: Scene, preset: str) -> None:
    """Sets the lengths that one of PRESETS names, and leaves the others."""
    for name, value in PRESETS[preset].items():
        setattr(properties_of(scene), name, value)


def has_preset(scene: Scene, preset: str) -> bool:
    """Whether the scene's lengths are those of one of PRESETS."""
    return all(_as_typed(getattr(properties_of(scene), name)) == value for name, value in PRESETS[preset].items())


def shown_name(length: str) -> str:
    """The property through which the interface edits a length in the scene's units."""
    return f"{length}_in_scene_units"


def _as_typed(value: float) -> float:
    """Undoes the rounding to float32, so that 0.04 bakes the same here as in the core."""
    return float(f"{value:.7g}")


def _length_property(name: str, **extra: Any) -> Any:
    label, description = _LENGTHS[name]
    default = getattr(_DEFAULTS, name)
    return props.FloatProperty(name=label, description=description, default=default, options=set(), **extra)


def _count_property(name: str) -> Any:
    (label, description), (least, greatest) = _COUNTS[name], COUNT_RANGES[name]
    default = getattr(_DEFAULTS, name)
    return props.IntProperty(
        name=label, description=description, default=default, min=least, max=greatest, options=set()
    )


def _twin_property(name: str) -> Any:
    """A length is kept in metres, so that it means the same at any unit scale. Its twin shows it in scene units."""

    def show(group: Any) -> float:
        return float(getattr(group, name)) / metres_per_unit(group.id_data)

    def take(group: Any, value: float) -> None:
        setattr(group, name, value * metres_per_unit(group.id_data))

    return _length_property(name, min=0, unit="LENGTH", get=show, set=take)


def _follow_property() -> Any:
    def follow_anew(group: Any, _: Any) -> None:
        group.is_frozen = False
        lead_from_here()

    return props.EnumProperty(
        name="Follow",
        description="What picks the cell",
        items=_EYES,
        default="CURSOR",
        update=follow_anew,
        options=set(),
    )


class UrbanPvsSettings(PropertyGroup):
    """How to bake this scene, and how to show the result."""

    __annotations__ = {
        "method": props.EnumProperty(
            name="Method",
            description="How to find what is visible",
            items=_METHODS,
            default=_DEFAULTS.method,
            options=set(),
        ),
        **{name: _length_property(name, min=LENGTH_RANGES[name][0], max=LENGTH_RANGES[name][1]) for name in _LENGTHS},
        "cull_back_faces": props.BoolProperty(
            name="Cull Back Faces",
            description="Take every face as one-sided, whatever its material, for an engine that draws no back faces",
            options=set(),
        ),
        "parts": props.BoolProperty(
            name="Cull in Parts",
            description="Cull terrain, roads and merged scenery in parts. The scene is not changed",
            default=_DEFAULTS.parts,
            options=set(),
        ),
        "shadows": props.EnumProperty(
            name="Shadows",
            description="For which lights each cell lists the shadow casters",
            items=_SHADOWS,
            options=set(),
        ),
        "adaptive_cells": props.BoolProperty(
            name="Adaptive Cells",
            description="Keep a large cell whole unless its parts see different things. There are then fewer cells",
            options=set(),
        ),
        "adaptive_slack": props.FloatProperty(
            name="Extra Drawn",
            description="The share by which a large cell may draw more than its parts would on average",
            default=_DEFAULTS.adaptive_slack,
            min=0,
            max=MAX_SLACK,
            soft_max=1,
            options=set(),
        ),
        **{name: _count_property(name) for name in _COUNTS},
        "exact_test": props.BoolProperty(
            name="Exact Test", description="Cover the rays with polygons instead of pixels", options=set()
        ),
        "threads": props.IntProperty(
            name="Threads",
            description="How many cores to bake on, or 0 for all. The result is the same",
            min=0,
            max=MAX_THREADS,
            options=set(),
        ),
        "embed_bake": props.BoolProperty(
            name="Also in Blender's glTF",
            description="Let Blender's own glTF exporter and collection exporters write the bake too, on a root node",
            options=set(),
        ),
        "show_overlay": props.BoolProperty(
            name="Overlay",
            description="Show the active cell, what it sees, and the layers that are switched on",
            default=True,
            options=set(),
        ),
        "is_frozen": props.BoolProperty(name="Frozen", description="The active cell stays where it is", options=set()),
        "held_point": props.FloatVectorProperty(
            name="Held Point", description="A point in the picked or frozen cell, in metres", options=set()
        ),
        "show_states": props.BoolProperty(
            name="Object Colors",
            description="Color the objects by what the active cell sees of them",
            default=True,
            options=set(),
        ),
        **{
            name: props.BoolProperty(name=label, description=description, options=set())
            for name, (label, description) in _LAYERS.items()
        },
    }


def register() -> None:
    bpy.utils.register_class(UrbanPvsSettings)
    for name in _LENGTHS:
        setattr(UrbanPvsSettings, shown_name(name), _twin_property(name))
    UrbanPvsSettings.overlay_follows = _follow_property()  # type: ignore[attr-defined]
    Scene.urban_pvs = props.PointerProperty(type=UrbanPvsSettings)  # type: ignore[attr-defined]


def unregister() -> None:
    del Scene.urban_pvs  # type: ignore[attr-defined]
    # bpy 4.2 crashes at exit over a callback that went with its class.
    for name in (*map(shown_name, _LENGTHS), "overlay_follows"):
        delattr(UrbanPvsSettings, name)
    bpy.utils.unregister_class(UrbanPvsSettings)
