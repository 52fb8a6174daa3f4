"""Compiles and packs the three.js reader. The extension holds the result in place of this file.

tools/build_extension.py runs it without the package, so it imports only the standard library.
"""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

SOURCES = ("LICENSE", "README.md", "package.json", "package-lock.json", "tsconfig.json", "tsconfig.build.json")
_TOOLS = ("typescript", "@types/three")


def pack(folder: Path) -> bytes:
    """The npm tarball of engines/three. Raises a RuntimeError that says why there is none."""
    if not (npm := shutil.which("npm")):
        raise RuntimeError("The three.js reader is compiled with npm, which is not on the PATH: install Node.js")
    locked = json.loads((folder / "package-lock.json").read_bytes())["packages"]
    package = json.loads((folder / "package.json").read_bytes())
    package["devDependencies"] = {name: locked[f"node_modules/{name}"]["version"] for name in _TOOLS}
    package["scripts"] = {"prepack": package["scripts"]["prepare"]}
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(folder / "src", Path(scratch, "src"))
        for name in set(SOURCES) - {"package.json", "package-lock.json"}:
            shutil.copyfile(folder / name, Path(scratch, name))
        Path(scratch, "package.json").write_text(json.dumps(package, indent=2), encoding="utf-8")
        for words in (["install", "--omit=peer", "--ignore-scripts", "--no-audit", "--no-fund"], ["pack"]):
            done = subprocess.run([npm, *words], cwd=scratch, capture_output=True, text=True, check=False)
            if done.returncode:
                raise RuntimeError(f"`npm {words[0]}` failed for the three.js reader: {done.stdout}{done.stderr}")
        return next(Path(scratch).glob("*.tgz")).read_bytes()
