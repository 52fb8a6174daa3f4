"""Run by test_extension.py, in a Python that has bpy but neither shapely nor this package.

It installs the zip given last. Then `bake` bakes twice and saves, or `export` reopens what was saved and exports it.
"""

import importlib
import json
import os
import sys
import zipfile
from pathlib import Path

import bpy

MODULE = "bl_ext.test_repository.urban_pvs"


def install(archive):
    bpy.context.preferences.extensions.repos.new(name="Test", module="test_repository")
    bpy.ops.extensions.package_install_files(filepath=archive, repo="test_repository", enable_on_install=True)


def bake_and_save():
    # A wall with a shed behind it.
    bpy.data.batch_remove(list(bpy.data.objects))
    for name, y, size in (("Wall", 0, (80, 10, 30)), ("Shed", 15, (4, 4, 3))):
        bpy.ops.mesh.primitive_cube_add(size=1, location=(0, y, size[2] / 2), scale=size)
        bpy.context.object.name = name
    bpy.ops.object.select_all(action="SELECT")
    for _ in range(2):
        assert bpy.ops.urban_pvs.bake() == {"FINISHED"}
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("city.blend").absolute()))

    Path("game").mkdir()
    Path("game/project.godot").touch()
    assert bpy.ops.urban_pvs.write_reader(engine="GODOT", directory=str(Path("game").absolute())) == {"FINISHED"}
    assert Path("game/addons/urban_pvs/urban_pvs.gd").is_file()

    core = importlib.import_module(f"{MODULE}.core.native.library").library()
    importlib.import_module(f"{MODULE}.cli.main")  # as `blender -c` does
    importlib.import_module(f"{MODULE}.cli.blender")
    addon_utils = importlib.import_module("addon_utils")
    addon_utils._extensions_warnings_get._is_first = True  # or it answers from a cache
    home = Path(sys.modules[MODULE].__file__).parent
    held = {path.relative_to(home).as_posix() for path in home.rglob("*") if path.is_file() and path.suffix != ".pyc"}
    loaded = {
        "core": core._name,
        "shapely": sys.modules["shapely"].__file__,
        "warnings": addon_utils._extensions_warnings_get(),  # Blender's own check of the platform's rules
        "written": sorted(held - set(zipfile.ZipFile(sys.argv[2]).namelist())),
    }
    Path("loaded.json").write_text(json.dumps(loaded))


def reopen_and_export():
    bpy.ops.wm.open_mainfile(filepath=str(Path("city.blend").absolute()))
    assert bpy.ops.urban_pvs.export(filepath=str(Path("city.pvs").absolute())) == {"FINISHED"}


if __name__ == "__main__":
    install(sys.argv[2])
    {"bake": bake_and_save, "export": reopen_and_export}[sys.argv[1]]()
    os._exit(0)  # bpy can crash or hang in an orderly exit
