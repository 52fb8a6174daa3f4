"""Builds the zips that Blender installs, one a platform: the add-on, with the C core and its libraries as wheels."""

import argparse
import base64
import hashlib
import importlib.util
import io
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from binascii import crc32
from collections.abc import Mapping
from pathlib import Path

from build_native import PLATFORMS, ROOT, Platform, compile_library, this_platform, zig_compiler

MANIFEST = "blender_manifest.toml"
PACKAGES = ("cli", "core", "operators", "panels", "scene", "viewport")
SOURCE_SUFFIXES = (".py", ".c", ".h", ".inl")  # the licence promises the core's source along with its binary
# The extension may use neither the network nor other programs.
PIP_ONLY = {ROOT / "core" / "pipeline" / "cluster.py", ROOT / "core" / "format" / "npm_package.py"}
READERS = ("godot/addons/urban_pvs/**/*", "unity/**/*", "c/urban_pvs.h")
NATIVE_PACKAGE = "urban_pvs_native"
DOWNLOADS = ROOT / "build" / "downloads"

# By Blender's Python. shapely 2.2 needs a newer numpy than Blender 4.2 has. The first releases of Blender 4.2 ignore
# a wheel's Python and unpack the highest version, so theirs must be the higher one.
SHAPELY_VERSIONS = {"3.11": "2.1.2", "3.13": "2.1.1"}
# shapely's first release for Windows on Arm is 2.2. It needs numpy 1.26, and so a later Blender.
ARM_WINDOWS = "windows-arm64"
ARM_WINDOWS_SHAPELY = dict.fromkeys(SHAPELY_VERSIONS, "2.2.0")
ARM_WINDOWS_BLENDER = "4.5.0"
TQDM_VERSION = "4.70.2"
# pip does not take these for older forms of a wheel tag.
OLDER_WHEEL_TAGS = {"manylinux_2_28_x86_64": ("manylinux2014_x86_64",)}
_NATIVE_METADATA = f"""Metadata-Version: 2.4
Name: {NATIVE_PACKAGE}
Version: {{version}}
Summary: The compiled C core of the Blender extension Urban PVS
License-Expression: GPL-3.0-or-later
License-File: LICENSE
Requires-Python: >=3.11
Description-Content-Type: text/plain

The extension Urban PVS bundles this wheel, and holds its source. It is of no use by itself.
"""

Files = Mapping[str, bytes]


def build_extension(target: Platform, folder: Path) -> Path:
    """Writes the zip for one platform into `folder`, and returns its path."""
    manifest_text = (ROOT / MANIFEST).read_text(encoding="utf-8")
    manifest = tomllib.loads(manifest_text)
    wheels = {**_native_wheel(target, manifest["version"]), **_shapely_wheels(target), **_tqdm_wheel()}
    files = {
        MANIFEST: _completed_manifest(manifest_text, target, wheels).encode(),
        **_sources(),
        **npm_tarball(manifest["version"]),
        **{f"wheels/{name}": wheel for name, wheel in wheels.items()},
    }
    path = folder / f"{manifest['id']}-{manifest['version']}-{target.blender_name}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".build-", dir=folder) as drafts:
        draft = Path(drafts, path.name)
        draft.write_bytes(_zipped(files))
        return draft.replace(path)


def _sources() -> Files:
    paths = [ROOT / "__init__.py", ROOT / "LICENSE"]
    paths += [path for package in PACKAGES for path in (ROOT / package).rglob("*") if path.suffix in SOURCE_SUFFIXES]
    paths += [path for files in READERS for path in (ROOT / "engines").glob(files) if path.is_file()]
    return {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in sorted(set(paths) - PIP_ONLY)}


def npm_tarball(version: str) -> Files:
    """The three.js reader, which is compiled once for each state of its sources. Without npm there is none."""
    folder, tool = ROOT / "engines" / "three", runpy.run_path(str(ROOT / "core" / "format" / "npm_package.py"))
    sources = [*sorted((folder / "src").rglob("*.ts")), *(folder / name for name in tool["SOURCES"])]
    kept = DOWNLOADS / f"three-{_digest(b''.join(map(Path.read_bytes, sources)))}.tgz"
    if not kept.exists():
        if not shutil.which("npm"):
            print("Leaving out the three.js reader, since npm is not on the PATH", file=sys.stderr)
            return {}
        DOWNLOADS.mkdir(parents=True, exist_ok=True)
        draft = kept.with_suffix(f".{os.getpid()}")
        draft.write_bytes(tool["pack"](folder))
        draft.replace(kept)
    return {f"engines/three/urban-pvs-three-{version}.tgz": kept.read_bytes()}


def _completed_manifest(text: str, target: Platform, wheels: Files) -> str:
    """The keys go first, because after a table's header they would belong to that table."""
    if target.blender_name == ARM_WINDOWS:
        text = re.sub(r"(?m)^(blender_version_min = ).*", rf'\1"{ARM_WINDOWS_BLENDER}"', text)
    keys = {"platforms": [target.blender_name], "wheels": [f"./wheels/{name}" for name in wheels]}
    return "".join(f"{key} = {json.dumps(values, indent=2)}\n" for key, values in keys.items()) + text


def _native_wheel(target: Platform, release: str) -> Files:
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, target.library_name)
        compile_library(built, zig_compiler(target), ["-s"])
        core = built.read_bytes()
    # Blender keeps an unpacked wheel while its version stays the same, so a different core needs a different one.
    version = f"{release}.{crc32(core)}"
    tag = f"py3-none-{target.wheel_tag}"
    info = f"{NATIVE_PACKAGE}-{version}.dist-info"
    files = {
        f"{NATIVE_PACKAGE}/__init__.py": b'"""Holds the compiled core of Urban PVS."""\n',
        f"{NATIVE_PACKAGE}/{target.library_name}": core,
        f"{info}/METADATA": _NATIVE_METADATA.format(version=version).encode(),
        f"{info}/licenses/LICENSE": (ROOT / "LICENSE").read_bytes(),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nGenerator: urban_pvs\nRoot-Is-Purelib: false\nTag: {tag}\n".encode(),
    }
    record = "".join(f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    return {f"{NATIVE_PACKAGE}-{version}-{tag}.whl": _zipped(files)}


def _shapely_wheels(target: Platform) -> Files:
    platforms = [f"--platform={tag}" for tag in (target.wheel_tag, *OLDER_WHEEL_TAGS.get(target.wheel_tag, ()))]
    wheels: dict[str, bytes] = {}
    versions = ARM_WINDOWS_SHAPELY if target.blender_name == ARM_WINDOWS else SHAPELY_VERSIONS
    for python, version in versions.items():
        folder = DOWNLOADS / f"shapely-{version}-python-{python}-{target.blender_name}"
        _fetch_once(folder, f"shapely=={version}", "download", f"--python-version={python}", *platforms, "--dest")
        wheels |= {path.name: path.read_bytes() for path in folder.glob("*.whl")}
    return wheels


def _tqdm_wheel() -> Files:
    folder = DOWNLOADS / f"tqdm-{TQDM_VERSION}"
    _fetch_once(folder, f"tqdm=={TQDM_VERSION}", "download", "--dest")
    return {path.name: path.read_bytes() for path in folder.glob("*.whl")}


def provide_zig() -> None:
    """Lends the compiler to a Python that lacks it, without installing anything there."""
    if importlib.util.find_spec("ziglang"):
        return
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["build-system"]["requires"]
    zig = next(requirement for requirement in requirements if requirement.startswith("ziglang"))
    folder = DOWNLOADS / zig.replace("==", "-")
    _fetch_once(folder, zig, "install", "--target")
    os.environ["PYTHONPATH"] = str(folder)


def _fetch_once(folder: Path, requirement: str, *pip_arguments: str) -> None:
    """Has pip fill `folder`, whose name follows the arguments. It appears only when complete."""
    if folder.is_dir():
        return
    print(f"Fetching {requirement}", file=sys.stderr)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as drafts:
        draft = Path(drafts, folder.name)
        pip = [sys.executable, "-m", "pip", *pip_arguments, str(draft), "--quiet", "--no-deps", "--only-binary=:all:"]
        if subprocess.run([*pip, requirement], check=False).returncode:
            raise SystemExit(f"pip could not fetch {requirement}: see the messages above")
        draft.replace(folder)


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


def _zipped(files: Files) -> bytes:
    """Without dates, so that equal sources give equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 3  # Unix, whichever system builds it
            entry.external_attr = 0o100644 << 16  # a regular file that all may read
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def main() -> None:
    """Builds the zips and prints their paths."""
    targets = {target.blender_name: target for target in PLATFORMS.values()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=[*targets, "this"], help="one platform, or this machine's; default: all")
    parser.add_argument("--output", type=Path, default=ROOT / "dist", metavar="FOLDER", help="default: dist")
    options = parser.parse_args()
    if options.platform == "this":
        here = this_platform() or parser.error("the extension has no build for this machine: name another platform")
        options.platform = here.blender_name
    provide_zig()
    try:
        for name in [options.platform] if options.platform else targets:
            print(build_extension(targets[name], options.output), flush=True)
    except (OSError, RuntimeError) as error:
        raise SystemExit(f"Cannot build the extension: {error}") from error


if __name__ == "__main__":
    main()
