"""The portable path, built for 64-bit Arm and run under emulation, uses NEON and bakes the same bytes."""

import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from meshes import city_of
from random_towns import random_town

ROOT = Path(__file__).parents[2]
SYSTEM = Path("/usr/aarch64-linux-gnu")

pytestmark = [
    pytest.mark.arm,
    pytest.mark.skipif(
        not (shutil.which("qemu-aarch64") and shutil.which("micromamba") and SYSTEM.exists()),
        reason="needs qemu-user, libc6-arm64-cross and micromamba",
    ),
]

BAKE = """
import hashlib, pickle, platform, sys
from urban_pvs.core import Settings, bake
city = pickle.loads(open(sys.argv[1], "rb").read())
print(platform.machine())
for method in ("general", "shrink", "shrink_3d"):
    result = bake(city, Settings(method=method, margin=5))
    print(method, hashlib.sha256(b"".join(result.tiles.values())).hexdigest())
"""


def test_an_arm_build_has_vectors_and_bakes_the_same_bytes(tmp_path):
    package, python = tmp_path / "urban_pvs", tmp_path / "python"
    shutil.copytree(ROOT / "core", package / "core")
    (package / "__init__.py").touch()
    shutil.copy(ROOT / "blender_manifest.toml", package)
    library = package / "core" / "native" / "libpvs.so"
    compiler = f"{sys.executable} -m ziglang cc -mcpu=baseline -target aarch64-linux-gnu.2.28"
    subprocess.run(
        ["env", f"CC={compiler}", sys.executable, ROOT / "tools/build_native.py", "--output", library], check=True
    )
    words = np.frombuffer(library.read_bytes()[: library.stat().st_size // 4 * 4], "<u4")
    assert (words & 0xFFE0FC00 == 0x6E20DC00).sum() > 100  # fmul on four floats

    options = "--yes", "--quiet", "--no-pyc", "--platform", "linux-aarch64", "-c", "conda-forge"
    subprocess.run(["micromamba", "create", *options, "--prefix", python, "python=3.11"], check=True)
    options = "--quiet", "--only-binary=:all:", "--python-version=3.11", "--platform=manylinux2014_aarch64"
    packages = f"numpy=={np.__version__}", "shapely"
    subprocess.run([sys.executable, "-m", "pip", "install", *options, "--target", tmp_path, *packages], check=True)
    city = tmp_path / "city.pickle"
    city.write_bytes(pickle.dumps(city_of(random_town(1, "flat", lots=3))))
    emulated = "qemu-aarch64", "-L", SYSTEM, "-E", f"PYTHONPATH={tmp_path}", python / "bin/python3.11"
    there, here = (
        subprocess.run([*command, "-c", BAKE, city], check=True, capture_output=True, text=True).stdout.splitlines()
        for command in (emulated, [sys.executable])
    )
    assert there == ["aarch64", *here[1:]]
