"""Each allocation of the C core fails in turn. The bake then ends with an error or is right, and leaks nothing."""

import ctypes
import gc
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from meshes import CHAPEL, box, gabled, join, sheet
from plain import plain_settings

from urban_pvs.core import City, PvsError, bake
from urban_pvs.core.native import library as native
from urban_pvs.core.native.header import ABI_VERSION
from urban_pvs.core.settings import METHODS

pytestmark = [
    pytest.mark.allocations,
    pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs gcc and GNU ld"),
]


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    path = tmp_path_factory.mktemp("core") / "libpvs.so"
    folder = Path(native.__file__).parents[1]
    sources = [*folder.rglob("*.c"), Path(__file__).with_name("failing_allocator.c")]
    wraps = [f"-Wl,--wrap={name}" for name in ("malloc", "calloc", "realloc", "free")]
    flags = ["-std=c17", "-Og", "-ffp-contract=off", "-fvisibility=hidden", "-fPIC", "-pthread", "-shared"]
    subprocess.run(
        ["gcc", *flags, f"-DPVS_ABI_VERSION={ABI_VERSION}u", f"-I{folder}", *wraps, *sources, "-lm", "-o", path],
        check=True,
    )
    gc.collect()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(native, "_find", lambda: path)
        native.library.cache_clear()
        yield native.library()
    native.library.cache_clear()


def hamlet(**more):
    """A room with a window, a house with an open side against it, two copies, and a hillock."""
    hillock = join(*[[[(30, -8, 3), *side]] for side in sheet(26, -12, 34, -4).reshape(-1, 2, 3)])
    meshes = [box(0, 0, 8, 8, 9), gabled(8, 0, 16, 8, 5, 8, without="w"), box(3, 14, 6, 17, 2), CHAPEL, CHAPEL]
    meshes += [join(sheet(-30, -30, 60, 60), hillock)]
    transforms = np.tile(np.eye(4), (6, 1, 1))
    transforms[3:5, :3, 3] = (25, 5, 0), (25, 18, 0)
    corners = join(*(mesh + transform[:3, 3] for mesh, transform in zip(meshes, transforms, strict=True)))
    return City.from_arrays(
        corners.reshape(-1, 3),
        np.arange(3 * len(corners)).reshape(-1, 3),
        np.repeat(np.arange(6), [len(mesh) for mesh in meshes]),
        "abcdeg",
        np.arange(6) == 5,
        shared_meshes=[-1, -1, -1, 0, 0, -1],
        transforms=transforms,
        **more or {"cell_limits": [[(5, -5, 0), (15, 5, 0), (15, 5, 0)]]},
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_failed_allocation_is_reported(core, method):
    city, settings = hamlet(), plain_settings(method=method, threads=1)
    fail_in_turn(core, lambda: bake(city, settings).to_bytes())
    # Methods share most of their allocations, and each fails only for the first that makes it.
    assert ctypes.c_int.in_dll(core, "failures").value > 20


def test_so_are_those_for_shadows_and_the_play_area(core):
    city = hamlet(starts=[(-5, -5, 1)])
    settings = plain_settings(method="shrink", threads=1, margin=6, suns=[(1, 1, 1)])
    assert fail_in_turn(core, lambda: bake(city, settings).to_bytes()) > 20


def fail_in_turn(core, work):
    """Returns how many allocations failed."""
    is_armed, failures, live = (ctypes.c_int.in_dll(core, name) for name in ("is_armed", "failures", "live_blocks"))
    expected, errors, before = work(), set(), failures.value
    while not is_armed.value:
        is_armed.value = True
        try:
            assert work() == expected
        except PvsError as error:
            errors.add(str(error)[:14])
        gc.collect()
        assert not live.value
    is_armed.value = False
    assert errors <= {"Memory ran out"}
    return failures.value - before
