"""No file is replaced that the user did not name, unless it is ours."""

import subprocess
import sys

import pytest

from urban_pvs.cli.main import run
from urban_pvs.core import Bake
from urban_pvs.core.format.atomic_write import replacing, write_atomically

KILLED = """
import os, sys
from urban_pvs.core.format.atomic_write import replacing
with replacing(sys.argv[1]) as draft:
    draft.with_name(draft.name + "@").touch()  # as Blender saves
    os._exit(0)
"""


def urban_pvs(folder, *arguments):
    command = [sys.executable, "-m", "urban_pvs.cli", *arguments, "--method", "shrink"]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder, timeout=300, check=False)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["bake", "town.blend", "-o", "mine.glb"], "mine.pvs"),
        (["export", "town.blend", "-o", "mine.fbx"], "mine.pvs"),
        *((["demo", "-o", "."], f"city.{suffix}") for suffix in ("blend", "pvs", "png")),
    ],
)
def test_a_strangers_file_is_named_before_any_work(tmp_path, monkeypatch, capsys, arguments, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "bpy", None)
    for each in ("town.blend", name):
        (tmp_path / each).write_text("precious")
    assert run(arguments) == 1
    assert f"Cannot write {name}: a file of that name is in the way" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"] * 2


def test_the_drafts_of_a_killed_run_are_cleared_and_those_of_a_live_one_are_not(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "old.blend"], check=True)
    assert list(tmp_path.iterdir())
    with replacing(tmp_path / "slow.pvs") as draft:
        draft.write_text("slow")
        write_atomically(tmp_path / "quick.pvs", b"quick")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"slow.pvs": "slow", "quick.pvs": "quick"}


@pytest.mark.slow
def test_the_demo_replaces_its_own_files_until_the_user_saves_over_them(tmp_path):
    for seed in "12":
        done = urban_pvs(tmp_path, "demo", "-o", ".", "--blocks", "1", "--seed", seed)
        assert done.returncode == 0, done.stderr
    save = (
        "import bpy, os, sys; bpy.ops.wm.open_mainfile(filepath=sys.argv[1]); bpy.ops.wm.save_mainfile(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", save, tmp_path / "city.blend"], check=True, capture_output=True)
    assert "Cannot write city.blend" in urban_pvs(tmp_path, "demo", "-o", ".").stderr

    long = tmp_path / f"{'n' * 245}.glb"
    (tmp_path / "city.pvs").rename(long.with_suffix(".pvs"))
    done = urban_pvs(tmp_path, "bake", "city.blend", "-o", long, "--cell-size", "7")
    assert done.returncode == 0, done.stderr
    assert Bake.load(long.with_suffix(".pvs")).settings.cell_size == 7
    assert not [path for path in tmp_path.iterdir() if path.name.startswith(".") or path.suffix == ".partial"]
