"""The Godot add-on, in the Godot that $GODOT or the PATH names."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
GODOT = shutil.which(os.environ.get("GODOT", "godot"))

pytestmark = [pytest.mark.godot, pytest.mark.skipif(not GODOT, reason="needs Godot 4, on the PATH or in $GODOT")]
needs_display = pytest.mark.skipif(not os.environ.get("DISPLAY"), reason="needs a display, such as xvfb-run's")


def godot(project, *arguments):
    command = [GODOT, "--path", project, "--audio-driver", "Dummy", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=1800)
    assert (done.returncode, re.findall(r".*(?:ERROR|leaked).*\n.*", done.stderr)) == (0, []), done.stdout[-4000:]
    return done.stdout


def run_suite(project, name, options, **arguments):
    script = project / "tests" / f"{name}.gd"
    output = godot(project, *options, "--script", script, "--", *(f"{key}={value}" for key, value in arguments.items()))
    assert re.findall(r"PASSED (\w+)", output) == re.findall(r"func (test_\w+)", script.read_text())


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(ROOT / "engines" / "godot", tmp_path / "project", ignore=shutil.ignore_patterns(".godot"))


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    paths = os.pathsep.join(filter(None, [str(ROOT / "tests" / "blender"), os.environ.get("PYTHONPATH")]))
    script = Path(__file__).with_name("godot_scenes.py")
    subprocess.run([sys.executable, script, folder], env=os.environ | {"PYTHONPATH": paths}, check=True)
    walk = [ROOT / "benchmarks" / "walk.py", folder / "town.glb", folder / "walk.json", "--frames=6", "--stride=30"]
    subprocess.run([sys.executable, *walk], check=True)
    return folder


def test_the_reader_gives_the_answers_of_the_vectors(project):
    run_suite(project, "vectors", ["--headless"], vectors=ROOT / "engines" / "vectors")


def test_what_the_editor_imports_binds(project, scenes):
    for path in (*scenes.glob("awkward.*"), scenes / "wide.glb", scenes / "hilly.glb"):
        shutil.copy(path, project)
    godot(project, "--headless", "--import")
    run_suite(project, "imported", ["--headless"])


@needs_display
@pytest.mark.parametrize("renderer", ["gl_compatibility", "forward_plus"])
def test_the_node_culls_and_changes_no_pixel(project, scenes, renderer):
    run_suite(project, "culling", ["--rendering-method", renderer], city=scenes / "town.glb", walk=scenes / "walk.json")


@needs_display
def test_slices_follow_the_levels_of_detail_that_the_editor_makes(project, scenes):
    shutil.copy(scenes / "town.glb", project)
    godot(project, "--headless", "--import")
    options = ["--script", "tests/culling.gd", "--", "city=res://town.glb", f"walk={scenes / 'walk.json'}"]
    assert "PASSED" in godot(project, *options, "only=test_one_node")


@needs_display
def test_a_damaged_set_fails_the_comparison_that_the_bake_passes(scenes, tmp_path):
    benchmark = runpy.run_path(str(ROOT / "benchmarks" / "godot.py"))
    walk, differences = benchmark["Walk"](scenes / "town.glb", scenes / "walk.json", tmp_path), benchmark["differences"]
    expected = walk.pictures("frustum")
    assert differences(expected, walk.pictures("slices"))["squares"] == 0
    for damage in (benchmark["thinned"], benchmark["without_casters"]):
        assert differences(expected, walk.pictures("slices", city=walk.damaged_city(damage)))["squares"] > 100
