"""Builds all that a release needs: the extension's zips, the packages for PyPI and npm, and the other readers."""

import argparse
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

from build_extension import MANIFEST, NATIVE_PACKAGE, build_extension, npm_tarball, provide_zig
from build_native import PLATFORMS, ROOT


def build_release(folder: Path) -> None:
    """The wheels in `pypi` are byte for byte those in the zips, as Blender's extension platform asks."""
    version = tomllib.loads((ROOT / MANIFEST).read_text(encoding="utf-8"))["version"]
    if not (tarballs := npm_tarball(version)):
        raise SystemExit("A release needs the three.js reader: install Node.js")
    provide_zig()
    for name in ("pypi", "readers"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for target in PLATFORMS.values():
        with zipfile.ZipFile(build_extension(target, folder / "extension")) as archive:
            (wheel,) = (name for name in archive.namelist() if name.startswith(f"wheels/{NATIVE_PACKAGE}"))
            (folder / "pypi" / Path(wheel).name).write_bytes(archive.read(wheel))
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder / "pypi", ROOT], check=True)
    readers, engines = folder / "readers", ROOT / "engines"
    for name, data in tarballs.items():
        (readers / Path(name).name).write_bytes(data)
    shutil.make_archive(str(readers / f"urban-pvs-godot-{version}"), "zip", engines / "godot", "addons")
    shutil.make_archive(str(readers / f"urban-pvs-unity-{version}"), "zip", engines, "unity")
    shutil.copy(engines / "c" / "urban_pvs.h", readers)


def main() -> None:
    """Builds the release, and prints its files."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "dist", metavar="FOLDER", help="default: dist")
    folder = parser.parse_args().output.absolute()
    build_release(folder)
    print(*sorted(path for path in folder.rglob("*") if path.is_file()), sep="\n")


if __name__ == "__main__":
    main()
