"""What each platform's zip holds, and the rules of Blender's extension platform. Nothing here runs the add-on."""

import ast
import io
import re
import struct
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from zips import build, manifest_of, run

from urban_pvs.core.native.header import SIGNATURES

# By Blender's name: the end of its wheels' tags, the core's file, and the processor as that file's header names it.
PLATFORMS = {
    "linux-x64": (r"manylinux.*_x86_64", "libpvs.so", 62),
    "windows-x64": (r"win_amd64", "pvs.dll", 0x8664),
    "windows-arm64": (r"win_arm64", "pvs.dll", 0xAA64),
    "macos-x64": (r"macosx_.*_x86_64", "libpvs.dylib", 0x1000007),
    "macos-arm64": (r"macosx_.*_arm64", "libpvs.dylib", 0x100000C),
}
IN_BLENDER = {"addon_utils", "bl_math", "blf", "bmesh", "bpy", "bpy_extras", "gpu", "gpu_extras", "idprop", "mathutils"}
IN_BLENDER |= {"io_scene_fbx", "io_scene_gltf2", "numpy"}
IN_WHEELS = {"shapely", "tqdm"}
# The platform forbids threads, other programs, and the network without a permission.
FORBIDDEN = {"concurrent", "ensurepip", "http", "multiprocessing", "socket", "subprocess", "threading", "urllib"}
# Modules that only the pip package loads, and what they may import besides.
OPTIONAL = {"cli/picture.py": {"PIL"}}
# A bake runs in a child process of Blender's own Python. Only there may it have threads: test_interface.py checks that.
FOR_THE_WORKER = {
    ("core/pipeline/worker.py", "subprocess"),
    ("core/pipeline/worker.py", "sys.path"),  # which it only reads
    *(("core/pipeline/worker_main.py", name) for name in ("threading", "sys.path", "sys.modules")),
    ("core/pipeline/parallel.py", "concurrent"),
    ("core/pipeline/progress.py", "threading"),
}


@pytest.fixture(scope="module", params=["this", *(pytest.param(name, marks=pytest.mark.cross) for name in PLATFORMS)])
def archive(request, tmp_path_factory):
    return build(request.param, tmp_path_factory.mktemp("dist"))


def files_in(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def processor_of(binary):
    if binary.startswith(b"\x7fELF"):
        return struct.unpack_from("<H", binary, 18)[0]
    if binary.startswith(b"MZ"):
        return struct.unpack_from("<H", binary, struct.unpack_from("<I", binary, 60)[0] + 4)[0]
    assert binary.startswith(b"\xcf\xfa\xed\xfe")
    return struct.unpack_from("<I", binary, 4)[0]


def test_it_holds_the_add_on_and_its_wheels_and_no_more(archive):
    names, manifest = list(files_in(archive)), manifest_of(archive)
    folders = {name.split("/")[0] for name in names if "/" in name}
    assert {"cli", "core", "engines", "operators", "panels", "scene", "viewport", "wheels"} <= folders
    assert not folders & {"benchmarks", "docs", "tests", "tools"}
    own = [name for name in names if not name.startswith("engines/")]
    assert {Path(name).suffix for name in own} == {"", ".c", ".h", ".inl", ".py", ".toml", ".whl"}
    assert manifest["wheels"] == [f"./{name}" for name in names if name.endswith(".whl")]
    assert manifest["license"] == ["SPDX:GPL-3.0-or-later"]


def test_its_wheels_serve_both_pythons_on_its_platform(archive):
    manifest = manifest_of(archive)
    (platform,) = manifest["platforms"]
    assert archive.stem.endswith(platform)
    wheels = [Path(wheel).stem.split("-") for wheel in manifest["wheels"]]
    assert [(parts[0], parts[2]) for parts in wheels] == [
        ("urban_pvs_native", "py3"),
        ("shapely", "cp311"),
        ("shapely", "cp313"),
        ("tqdm", "py3"),
    ]
    assert all(re.fullmatch(PLATFORMS[platform][0], parts[4]) for parts in wheels[:3])


def test_shapely_accepts_the_numpy_of_the_oldest_blender(archive):
    manifest = manifest_of(archive)
    wheel = files_in(io.BytesIO(files_in(archive)[manifest["wheels"][1].removeprefix("./")]))
    (metadata,) = (data for name, data in wheel.items() if name.endswith("/METADATA"))
    needed = int(re.search(rb"Requires-Dist: numpy>=1\.(\d+)", metadata)[1])
    assert needed <= {"4.2.0": 24, "4.5.0": 26}[manifest["blender_version_min"]]


def test_its_core_is_for_its_processor_and_names_every_function(archive):
    manifest = manifest_of(archive)
    _, name, processor = PLATFORMS[manifest["platforms"][0]]
    core = files_in(io.BytesIO(files_in(archive)[manifest["wheels"][0].removeprefix("./")]))[f"urban_pvs_native/{name}"]
    assert processor_of(core) == processor
    assert [function for function in SIGNATURES if function.encode() + b"\0" not in core] == []
    assert not re.search(rb"libwinpthread|libgcc_s", core)  # which users would not have
    if manifest["platforms"] == ["macos-arm64"]:
        assert b"\xfa\xde\x0c\xc0" in core  # a code signature, without which these Macs load nothing


def test_blenders_validator_accepts_it(archive):
    validators = list(Path(sysconfig.get_path("platlib")).glob("bpy/*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    if not validators:
        pytest.skip("needs bpy")
    tags = validators[0].parents[3] / "modules" / "_bpy_internal" / "extensions" / "tags.py"
    assert "Success" in run(sys.executable, validators[0], "validate", "--valid-tags", tags, archive)


def breaches(source, allowed):
    """What a module does that the platform forbids, or that would fail for want of a package."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from {alias.name.split(".")[0] for alias in node.names} - allowed
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield from {node.module.split(".")[0]} - allowed
        elif isinstance(node, ast.Attribute) and ast.unparse(node) in ("sys.path", "os.system"):
            yield ast.unparse(node)
        elif isinstance(node, ast.Subscript) and ast.unparse(node.value) == "sys.modules":
            yield from () if isinstance(node.ctx, ast.Load) else ["sys.modules"]
        elif isinstance(node, ast.Name) and node.id in ("eval", "exec"):
            yield node.id


def test_its_code_keeps_the_platforms_rules(archive):
    allowed = (set(sys.stdlib_module_names) - FORBIDDEN) | IN_BLENDER | IN_WHEELS
    planted = "import threading, urban_pvs.core\nsys.path.append(eval(text))\nsys.modules['a'] = 1"
    assert set(breaches(planted, allowed)) == {"threading", "urban_pvs", "sys.path", "eval", "sys.modules"}
    sources = {name: data for name, data in files_in(archive).items() if name.endswith(".py")}
    found = [(name, each) for name in sources for each in breaches(sources[name], allowed | OPTIONAL.get(name, set()))]
    assert set(found) == FOR_THE_WORKER
