"""The command in a process of its own, as a user runs it."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from urban_pvs.cli.main import run
from urban_pvs.core import Bake, City, Settings, bake
from urban_pvs.core.generator import generate_city, to_city
from urban_pvs.core.presets import PRESETS
from urban_pvs.viewport.states import CELL_COLOUR

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "urban_pvs.cli"]
WITHOUT_BPY = "import sys; sys.modules['bpy'] = None; from urban_pvs.cli.main import main; main()"

MAKE_SCENES = """
import os, bpy, urban_pvs
bpy.ops.wm.read_factory_settings(use_empty=True)
for name, y, size in (("Wall", 0, (80, 10, 30)), ("Shed", 15, (4, 4, 3))):
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, y, size[2] / 2), scale=size)
    bpy.context.object.name = name
    bpy.context.object.data.materials.append(bpy.data.materials.new(name))
    bpy.context.object.data.materials[0].use_backface_culling = True
bpy.ops.export_scene.gltf(filepath="city.glb")
bpy.ops.export_scene.fbx(filepath="city.fbx")
bpy.ops.wm.obj_export(filepath="city.obj")
script = bpy.data.texts.new("on_load.py")
script.write(f"open({os.path.abspath('script_ran')!r}, 'w')")
script.use_module = True
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("city.blend"))
urban_pvs.register()
bpy.context.scene.urban_pvs.cell_size = 8
bpy.ops.urban_pvs.bake()
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("shed_baked.blend"))
bpy.data.materials["Shed"].diffuse_color[3] = 0.5
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("shed_edited.blend"))
os._exit(0)
"""


def urban_pvs(*arguments, command=COMMAND, cwd=None):
    return subprocess.run([*command, *arguments], capture_output=True, text=True, cwd=cwd, timeout=300, check=False)


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    subprocess.run([sys.executable, "-c", MAKE_SCENES], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("suffix", ["blend", "glb", "obj", "fbx"])
def test_every_format_bakes(scenes, tmp_path, suffix):
    done = urban_pvs("bake", scenes / f"city.{suffix}", "-o", tmp_path / "city.pvs", "--cell-size", "5")
    assert done.returncode == 0, done.stderr
    assert "100%" in done.stderr
    assert done.stdout.startswith("Method:")
    for part in ("Worst cell:     2 objects, 24 triangles, at", "% of triangles", "Time:", "  Visibility"):
        assert part in done.stdout
    result = Bake.load(tmp_path / "city.pvs")
    assert (result.names, result.settings) == (("Shed", "Wall"), Settings(cell_size=5))
    assert result.placements.bounds[0] == pytest.approx(np.array([[-2, 13, 0], [2, 17, 3]]), abs=1e-4)
    assert result.visible(result.cell_at((1, -15, 1))).tolist() == [1]
    assert not (scenes / "script_ran").exists()


def test_a_blend_brings_its_coverage_and_settings_and_is_not_changed(scenes, tmp_path):
    source = scenes / "shed_baked.blend"
    before = source.read_bytes()
    assert urban_pvs("bake", source, "-o", tmp_path / "city.pvs", "--margin", "9").returncode == 0
    result = Bake.load(tmp_path / "city.pvs")
    assert (result.names, result.settings) == (("Shed",), Settings(cell_size=8, margin=9))
    assert source.read_bytes() == before
    assert "Cell size:      8 m" in urban_pvs("info", source).stdout


def test_check_tells_a_stale_bake_in_a_blend_from_a_fresh_one(scenes):
    assert urban_pvs("check", scenes / "shed_baked.blend").returncode == 0
    done = urban_pvs("check", scenes / "shed_edited.blend")
    assert (done.returncode, done.stdout.splitlines()) == (3, ["Changed or gone: 1", "  Shed"])
    assert "is stale" in done.stderr


def test_flags_override_a_preset_and_check_compares_a_file_with_its_scene(scenes, tmp_path):
    flags, output = (
        ["--cell-size", "9", "--preset", "driving", "--bounds-margin", "1", "--cull-back-faces"],
        tmp_path / "city.pvs",
    )
    assert urban_pvs("bake", scenes / "shed_baked.blend", "-o", output, *flags).returncode == 0
    wanted = PRESETS["driving"] | {"cell_size": 9, "bounds_margin": 1, "cull_back_faces": True}
    assert Bake.load(output).settings == Settings(**wanted)
    assert urban_pvs("check", scenes / "shed_baked.blend", output).returncode == 0
    assert urban_pvs("check", scenes / "shed_edited.blend", output).returncode == 3
    done = urban_pvs("check", scenes / "city.blend", output)
    assert (done.returncode, done.stdout.split()) == (3, ["New:", "1", "Wall"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bake", "city.obj", "-o", "missing/city.pvs"], "Cannot write missing/city.pvs"),
        (["bake", "city.obj", "-o", "city.txt"], "must end with one of .glb"),
        (["bake", "missing.obj", "-o", "city.pvs"], "Cannot read missing.obj"),
        (["bake", "city.txt", "-o", "city.pvs"], "must end with one of"),
        (["bake", "city.obj", "-o", "city.pvs", "--cell-size", "nan"], "cell_size is nan"),
        (["demo", "--blocks", "0"], "blocks is 0"),
        (["check", "city.obj"], "name the .pvs file"),
        (["check", "city.obj", "missing.pvs"], "Cannot read missing.pvs"),
        (["info", "missing.pvs"], "Cannot read missing.pvs"),
        (["info", "city.obj"], "Cannot open city.obj"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "bpy", None)
    (tmp_path / "city.obj").write_text("# empty")
    assert run(arguments) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["city.obj"]


@pytest.mark.parametrize(
    ("name", "message"), [("a.blend", "Cannot open"), ("a.glb", "Cannot open"), ("a.obj", "Nothing to bake")]
)
def test_a_broken_scene_fails_and_spares_the_earlier_output(tmp_path, name, message):
    (tmp_path / name).write_text("nonsense")
    (tmp_path / "city.pvs").write_text("earlier")
    done = urban_pvs("bake", name, "-o", "city.pvs", cwd=tmp_path)
    assert done.returncode == 1
    assert message in done.stderr.splitlines()[-1]
    assert (tmp_path / "city.pvs").read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupted_bake_says_so_and_leaves_no_file(tmp_path, sent, code):
    arguments = [*COMMAND, "demo", "-o", tmp_path, "--blocks", "10", "--cell-size", "2", "--threads", "1"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE) as process:
        while process.stderr.read(1) not in (b"%", b""):
            pass
        process.send_signal(sent)
        assert b"interrupted" in process.stderr.read()
    assert process.returncode == code
    assert list(tmp_path.iterdir()) == []


def test_info_needs_no_bpy_and_prints_names_as_plain_text(tmp_path):
    house = generate_city(blocks=1)[1]
    owner, names = np.zeros(len(house.triangles), int), ["House", "\x1b[2J\n[red]Töölö"]
    bake(City.from_arrays(house.vertices, house.triangles, owner, names, [False, False])).save(tmp_path / "city.pvs")
    done = urban_pvs("info", tmp_path / "city.pvs", command=[sys.executable, "-c", WITHOUT_BPY])
    assert done.returncode == 0
    assert r"  \x1b[2J\n[red]Töölö has no faces" in done.stdout.splitlines()


def test_baking_without_bpy_says_how_to_get_it(scenes, tmp_path):
    command = [sys.executable, "-c", WITHOUT_BPY]
    done = urban_pvs("bake", scenes / "city.obj", "-o", tmp_path / "city.pvs", command=command)
    assert done.returncode == 1
    assert "pip install" in done.stderr


def test_the_demo_writes_a_scene_its_bake_and_a_picture(tmp_path):
    done = urban_pvs("demo", "--blocks", "2", "--seed", "3", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "demo"
    assert {path.name for path in folder.iterdir()} == {"city.blend", "city.pvs", "city.png"}
    assert set(Bake.load(folder / "city.pvs").names) == set(to_city(generate_city(2, 3)).placements.names)
    figures, verdict = urban_pvs("info", folder / "city.blend").stdout.split("Verdict:")
    assert figures == urban_pvs("info", folder / "city.pvs").stdout
    assert "At best" in verdict
    with Image.open(folder / "city.png") as picture:
        assert (np.asarray(picture)[: picture.width] == CELL_COLOUR).all(axis=2).any()
