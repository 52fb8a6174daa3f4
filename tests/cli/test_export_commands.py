"""Exporting from the command line."""

import json
import subprocess
import sys

import pytest

from urban_pvs.cli.main import run
from urban_pvs.core import Bake, Settings, bake
from urban_pvs.core.format.glb import read_embedded, split_glb
from urban_pvs.core.generator import generate_city, to_city

pytestmark = pytest.mark.slow

MAKE_SCENE = """
import os, bpy, urban_pvs
bpy.ops.wm.read_factory_settings(use_empty=True)
urban_pvs.register()
bpy.ops.urban_pvs.add_city(blocks=1)
bpy.ops.urban_pvs.bake()
bpy.data.collections["City"].objects[1].location.x += 1
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("moved.blend"))
os._exit(0)
"""


def test_a_stale_bake_is_told_and_a_fresh_one_exported(tmp_path):
    def urban_pvs(*arguments):
        command = [sys.executable, "-m", "urban_pvs.cli", *arguments]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=300, check=False)

    subprocess.run([sys.executable, "-c", MAKE_SCENE], cwd=tmp_path, check=True, capture_output=True)
    done = urban_pvs("export", "moved.blend", "-o", "stale.fbx", "--collection", "City", "--no-bake")
    assert (done.returncode, done.stdout.split()[:2]) == (3, ["Wrote", "stale.fbx"])
    assert "warning: The export lacks occluders" in done.stderr
    done = urban_pvs("bake", "moved.blend", "-o", "city.glb")
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr
    assert "INFO" not in done.stdout
    assert {path.name for path in tmp_path.iterdir()} == {"moved.blend", "stale.fbx", "city.glb", "city.pvs"}
    data, result = (tmp_path / "city.glb").read_bytes(), Bake.load(tmp_path / "city.pvs")
    assert read_embedded(data).to_bytes() == result.to_bytes()
    written = {node["extras"]["urban_pvs_id"] for node in split_glb(data)[0]["nodes"] if "mesh" in node}
    assert written == set(result.placements.ids)
    assert run(["info", str(tmp_path / "city.glb")]) == 0


def test_a_pvs_becomes_json_without_blender(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "bpy", None)
    result = bake(to_city(generate_city(blocks=1)), Settings(cell_size=40))
    result.save(tmp_path / "city.pvs")
    assert run(["export", str(tmp_path / "city.pvs"), "-o", str(tmp_path / "city.json")]) == 0
    assert len(json.loads((tmp_path / "city.json").read_text())["cells"]) == result.cell_count


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bake", "city.glb", "-o", "./city.glb"], "it is the file that is read"),
        (["export", "city.glb", "-o", "out.fbx"], "meshes are exported from a .blend"),
        (["export", "city.glb", "-o", "out.json", "--collection", "North"], "holds the whole bake"),
        (["export", "city.glb", "-o", "out.json"], "Cannot open city.glb. It is not a whole .glb file"),
        (["export", "missing.blend", "-o", "out.glb"], "Cannot read missing.blend"),
    ],
)
def test_wrong_requests_change_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "bpy", None)
    (tmp_path / "city.glb").write_text("the user's own")
    assert run(arguments) == 1
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"city.glb": "the user's own"}
