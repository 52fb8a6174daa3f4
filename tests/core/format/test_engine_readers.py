"""A reader goes into a game's project, and what the user has changed there is never lost."""

import json
import shutil
import tarfile

import pytest

from urban_pvs.cli.main import run
from urban_pvs.core import PvsError
from urban_pvs.core.format import engine_readers
from urban_pvs.core.format.engine_readers import write_reader


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def game(tmp_path):
    (tmp_path / "game" / "Assets").mkdir(parents=True)
    for name in ("project.godot", "package.json"):
        (tmp_path / "game" / name).write_text("{}")
    return tmp_path / "game"


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A copy of the add-on's Godot reader, which a test can make into a later release."""
    root = engine_readers._ROOT
    folder = shutil.copytree(root / "engines/godot/addons/urban_pvs", tmp_path / "engines/godot/addons/urban_pvs")
    shutil.copy(root / "blender_manifest.toml", tmp_path)
    monkeypatch.setattr(engine_readers, "_ROOT", tmp_path)
    return folder


@pytest.mark.parametrize(
    ("engine", "file"),
    [
        ("godot", "addons/urban_pvs/plugin.cfg"),
        ("unity", "Packages/org.urban-pvs.culling/Runtime.meta"),
        ("c", "urban_pvs.h"),
    ],
)
def test_the_command_writes_each_reader_and_can_be_repeated(game, capsys, engine, file):
    assert run(["reader", engine, str(game)]) == 0
    written = contents(game)
    assert file in written
    assert (run(["reader", engine, str(game)]), contents(game)) == (0, written)
    assert "Wrote the reader" in capsys.readouterr().out


@pytest.mark.install
def test_the_tarball_holds_the_compiled_reader(game):
    assert "npm install ./vendor/urban-pvs-three-" in write_reader("three", game)
    with tarfile.open(next(game.glob("vendor/*.tgz"))) as tarball:
        assert {"package/dist/index.js", "package/dist/index.d.ts", "package/LICENSE"} <= set(tarball.getnames())


def test_a_later_release_replaces_and_removes_only_its_own_files(game, release):
    write_reader("godot", game)
    folder = game / "addons" / "urban_pvs"
    (folder / "mine.gd").write_text("mine")
    (folder / "LICENSE").write_text("my notes")
    (folder / "bake.gd").write_bytes((folder / "bake.gd").read_bytes().replace(b"\n", b"\r\n"))
    (release / "bake.gd").write_text("newer")
    for name in ("plugin.cfg", "LICENSE"):
        (release / name).unlink()
    write_reader("godot", game)
    found = contents(folder)
    assert [found.get(name) for name in ("mine.gd", "LICENSE", "bake.gd", "plugin.cfg")] == [
        b"mine",
        b"my notes",
        b"newer",
        None,
    ]


@pytest.mark.parametrize("record", ["kept", "missing", "damaged"])
def test_a_changed_file_stops_everything_and_is_named(game, release, record):
    write_reader("godot", game)
    folder = game / "addons" / "urban_pvs"
    (folder / "urban_pvs.gd").write_text("my fix")
    (release / "new.gd").write_text("newer")
    if record == "missing":
        (folder / ".urban_pvs_files.json").unlink()
    elif record == "damaged":
        (folder / ".urban_pvs_files.json").write_text("<<<<<<< HEAD")
    before = contents(game)
    with pytest.raises(PvsError, match=r"Nothing was written.*'urban_pvs\.gd'"):
        write_reader("godot", game)
    assert contents(game) == before


def test_a_record_cannot_reach_outside_its_folder(game):
    write_reader("godot", game)
    record = game / "addons" / "urban_pvs" / ".urban_pvs_files.json"
    record.write_text(json.dumps({"../../project.godot": [engine_readers._digest(b"{}")]}))
    write_reader("godot", game)
    assert (game / "project.godot").exists()


def test_a_folder_that_is_no_project_is_refused(tmp_path):
    with pytest.raises(PvsError, match=r"has no project\.godot"):
        write_reader("godot", tmp_path)
    with pytest.raises(PvsError, match="is no folder"):
        write_reader("c", tmp_path / "absent")
    assert not list(tmp_path.iterdir())
