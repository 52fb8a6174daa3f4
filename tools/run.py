"""Runs the demo, the tests, the linters or the fuzzers, after setting up .venv with all that they need."""

from __future__ import annotations  # this file must start on whatever Python the system has

import argparse
import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / "python"

# For each Python that bpy exists for, the release that the tests are run on.
BPY_BY_PYTHON = {"3.11": "bpy==4.2.*", "3.13": "bpy==5.2.*"}
# What bpy loads on Linux, and the Debian or Ubuntu packages that hold it.
SYSTEM_LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libEGL_mesa.so.0": "libegl-mesa0 libgl1-mesa-dri",
    "libSM.so.6": "libsm6",
    "libgomp.so.1": "libgomp1",
    "libXfixes.so.3": "libxfixes3",
    "libXi.so.6": "libxi6",
    "libXrender.so.1": "libxrender1",
    "libXxf86vm.so.1": "libxxf86vm1",
    "libxkbcommon.so.0": "libxkbcommon0",
}


def set_up(*extras: str) -> None:
    """Brings .venv, the system's libraries and the C core up to date. Quick when they already are."""
    version = _version_of(PYTHON)
    if version not in BPY_BY_PYTHON:
        python, version = _find_python()
        print(f"Making {VENV} with Python {version}", flush=True)
        _require(python, "-m", "venv", "--clear", VENV)
    _provide_system_libraries()
    _install(("blender", "test", *extras), BPY_BY_PYTHON[version])
    _require(PYTHON, ROOT / "tools" / "build_native.py")  # zig compiles only what has changed


def lint() -> int:
    """Runs every check, so that one run shows all that is wrong."""
    c_files = sorted(path for folder in ("core", "engines/c", "tests") for path in (ROOT / folder).rglob("*.[ch]"))
    c_files += sorted(path for folder in ("core", "engines/c") for path in (ROOT / folder).rglob("*.inl"))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "urban_pvs").symlink_to(ROOT)  # mypy names a package after its folder
        mypy_options = (f"--config-file={ROOT / 'pyproject.toml'}", f"--cache-dir={ROOT / '.mypy_cache'}")
        statuses = [
            _run(PROGRAMS / "ruff", "check", folder=ROOT),
            _run(PROGRAMS / "ruff", "format", "--check", folder=ROOT),
            _run(PROGRAMS / "clang-format", "--dry-run", "--Werror", *c_files),
            _run(PROGRAMS / "mypy", *mypy_options, "urban_pvs", folder=Path(folder)),
        ]
    return int(any(statuses))


def test_all() -> int:
    """Runs the tests in two processes, which take about equally long."""

    def run(arguments: list[str]) -> int:
        command = [str(PROGRAMS / "pytest"), "--quiet", *arguments]
        ended = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
        print(f"pytest {' '.join(arguments)}\n{ended.stdout.decode(errors='replace')}", flush=True)
        return ended.returncode

    stages = "advice", "cells", "format", "ground", "input", "occludees", "occluders", "shadows", "visibility"
    half = [f"tests/core/{name}" for name in stages]
    runs = [half, [f"--ignore={folder}" for folder in half]]
    with ThreadPoolExecutor(2) as pool:
        failed = [" ".join(runs[number]) for number, status in enumerate(pool.map(run, runs)) if status]
    print(f"Failed: pytest {', '.join(failed)}" if failed else "All tests passed")
    return int(bool(failed))


def _version_of(python: str | Path) -> str:
    """Such as "3.11", or empty for a Python that does not run or cannot install packages."""
    code = "import ensurepip, sys; print(*sys.version_info[:2], sep='.')"
    try:
        return subprocess.run([python, "-c", code], capture_output=True, text=True, check=False).stdout.strip()
    except OSError:
        return ""


def _pythons() -> Iterator[str | Path]:
    yield sys.executable
    for version in BPY_BY_PYTHON:
        yield f"python{version}"
        yield from Path.home().glob(f".pyenv/versions/{version}.*/bin/python")
        yield from Path.home().glob(f".local/share/uv/python/cpython-{version}.*/bin/python")


def _find_python() -> tuple[str | Path, str]:
    for python in _pythons():
        version = _version_of(python)
        if version in BPY_BY_PYTHON:
            return python, version
    raise SystemExit(
        f"bpy needs Python {' or '.join(BPY_BY_PYTHON)} with the venv module, and neither was found. Get one, such as "
        "by `uv python install 3.13`, or on Debian 12 or 13 `sudo apt-get install python3-venv`, and run this again."
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _provide_system_libraries() -> None:
    missing = [name for name in SYSTEM_LIBRARIES if sys.platform == "linux" and not _loads(name)]
    if not missing:
        return
    packages = " ".join(SYSTEM_LIBRARIES[name] for name in missing)
    print(f"bpy needs system libraries that are missing: {', '.join(missing)}", flush=True)
    if os.geteuid() == 0 and shutil.which("apt-get"):
        print(f"Installing {packages}", flush=True)
        _require("apt-get", "update", "-qq")
        _require("apt-get", "install", "-qq", "--yes", "--no-install-recommends", *packages.split())
    elif missing == ["libEGL_mesa.so.0"]:
        print(f"Going on, since a graphics card's driver can stand in. If rendering fails, install {packages}.")
    else:
        raise SystemExit(f"Install them and run this again. On Debian or Ubuntu: sudo apt-get install {packages}")


def _install(extras: tuple[str, ...], bpy: str) -> None:
    """A stamp file remembers which extras are installed, and for which definition of the project."""
    definition = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "setup.py"))
    wanted = {hashlib.sha256(definition + f"{ROOT} {bpy}".encode()).hexdigest(), *extras}
    stamp = VENV / "installed.txt"
    if stamp.exists() and wanted <= set(stamp.read_text().split()):
        return
    print("Installing packages. The first time this takes a few minutes and 1.5 GB.", flush=True)
    _require(PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", "-e", f"{ROOT}[{','.join(extras)}]", bpy)
    stamp.write_text(" ".join(wanted))


def _run(*command: str | Path, folder: Path | None = None) -> int:
    return subprocess.run(command, cwd=folder, check=False).returncode


def _require(*command: str | Path) -> None:
    if _run(*command):
        raise SystemExit(f"Setting up failed at: {' '.join(map(str, command))}")


def main() -> int:
    """Returns the exit status of what it ran."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=("demo", "test", "lint", "fuzz", "libraries"))
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="passed on to the demo, pytest or the fuzzers")
    options = parser.parse_args()
    if options.task == "libraries":
        _provide_system_libraries()
        return 0
    if options.task == "fuzz":
        set_up("fuzz")
        return _run(PYTHON, ROOT / "tests" / "fuzz" / "fuzz.py", *options.arguments)
    if options.task == "lint":
        set_up("lint")
        return lint()
    set_up()
    if options.task == "demo":
        return _run(PROGRAMS / "urban-pvs", "demo", *options.arguments)
    return _run(PROGRAMS / "pytest", *options.arguments, folder=ROOT) if options.arguments else test_all()


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
