"""The Windows x64 zip, in Python for Windows under wine, bakes as the Linux zip does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ray_check import find_misses
from zips import ROOT, build, run, unpack

from urban_pvs.core import Bake

pytestmark = [
    pytest.mark.wine,
    pytest.mark.skipif(not (shutil.which("wine") and shutil.which("micromamba")), reason="needs wine and micromamba"),
    pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="needs Python 3.11, as the Windows side has"),
]

KEPT = ROOT / "build" / "wine"
SCRIPT = Path(__file__).with_name("bake_city.py")


@pytest.fixture(scope="module")
def windows_python():
    """The command that runs it and its environment. It has this Python's numpy, and is kept between runs."""
    home = KEPT / f"python-numpy-{np.__version__}"
    packages = home / "Lib" / "site-packages"
    if not (packages / "numpy").is_dir():
        run("micromamba", "create", "--yes", "--prefix", home, "--platform=win-64", "-c", "conda-forge", "python=3.11")
        wheel = ("--platform=win_amd64", "--only-binary=:all:", f"numpy=={np.__version__}")
        run(sys.executable, "-m", "pip", "install", "--no-compile", "--target", packages, *wheel)
    environment = os.environ | {"WINEPREFIX": str(KEPT / "prefix"), "WINEDEBUG": "-all"}
    yield ("wine", home / "python.exe"), environment
    subprocess.run(["wineserver", "--wait"], env=environment, check=False)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    found = {platform: tmp_path_factory.mktemp(platform) for platform in ("linux-x64", "windows-x64")}
    for platform, folder in found.items():
        unpack(build(platform, folder), folder, "cp311")
    return found.values()


def bake_on_both(arguments, folders, windows_python):
    """Pairs of files: that of Linux, and that of Windows."""
    (linux, windows), (command, environment) = folders, windows_python
    for stale in (*linux.glob("*.pvs"), *windows.glob("*.pvs")):
        stale.unlink()
    arguments = ["-I", SCRIPT, *arguments]
    assert run(*command, *arguments, cwd=windows, env=environment).strip().endswith(r"\urban_pvs_native\pvs.dll")
    assert run(sys.executable, *arguments, cwd=linux).strip() == str(linux / "urban_pvs_native" / "libpvs.so")
    bakes = list(linux.glob("*.pvs"))
    assert min(Bake.load(path).cell_count for path in bakes) > 0
    return [(path, windows / path.name) for path in bakes]


@pytest.mark.parametrize("city", ["generated", "arcades", "kenney_town", "helsinki"])
def test_both_systems_bake_the_same_bytes(city, folders, windows_python, shared_city):
    pairs = bake_on_both([] if city == "generated" else [shared_city(city)], folders, windows_python)
    assert [linux.stem for linux, windows in pairs if linux.read_bytes() != windows.read_bytes()] == []


def test_where_geos_rounds_otherwise_the_cells_are_equal_and_nothing_is_missed(folders, windows_python, shared_city):
    (pair,) = bake_on_both([shared_city("rotterdam")], folders, windows_python)
    linux, windows = map(Bake.load, pair)
    cells = range(linux.cell_count)
    assert windows.cell_count == linux.cell_count
    assert all(np.array_equal(linux.cell_bounds(cell), windows.cell_bounds(cell)) for cell in cells)
    differing = sum(len(np.setxor1d(linux.visible(cell), windows.visible(cell))) for cell in cells)
    assert differing <= 0.001 * sum(len(linux.visible(cell)) for cell in cells)
    arrays = np.load(shared_city("rotterdam"))
    corners = arrays["vertices"][arrays["triangles"]].astype(np.float64)
    objects = {name: corners[arrays["owner"] == index] for index, name in enumerate(windows.names)}
    assert find_misses(objects, windows, 0, cells=3, points=3)[0] == []


def test_the_worker_ends_when_it_is_dropped_and_when_its_parent_is_killed(folders, windows_python):
    (_, windows), (command, environment) = folders, windows_python
    printed = run(*command, "-I", SCRIPT.with_name("end_workers.py"), cwd=windows, env=environment)
    assert printed.split() == ["dropped", "killed", "orphaned"]
