"""The page that walks the city. It is built from the three.js reader on first use, and then kept."""

import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from ..core.errors import PvsError
from ..core.format.atomic_write import write_atomically

_READER = Path(__file__).parent.parent / "engines" / "three"
_PACKAGES = {"three": "0.188.0", "esbuild": "0.28.2"}
_PATIENCE = 600  # seconds


def load_page() -> dict[str, tuple[bytes, str]]:
    """Each of its files, and their types, by address."""
    sources = sorted(path for folder in ("src", "remote") for path in (_READER / folder).rglob("*.ts"))
    digest = hashlib.blake2b(b"".join([repr(_PACKAGES).encode(), *map(Path.read_bytes, sources)]), digest_size=8)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    script = Path(home, "urban-pvs", f"page-{digest.hexdigest()}.js")
    try:
        if not script.exists():
            script.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(script, _bundle())
        html = (_READER / "remote" / "index.html").read_bytes()
        return {"/": (html, "text/html"), "/page.js": (script.read_bytes(), "text/javascript")}
    except OSError as error:
        raise PvsError(f"Cannot keep the page in {script}: {error.strerror}") from error


def _bundle() -> bytes:
    npm = shutil.which("npm")
    if not npm:
        raise PvsError("The page is built once, with npm, which is not on the PATH: install Node.js")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("src", "remote"):
            shutil.copytree(_READER / name, Path(folder, name))
        Path(folder, "package.json").write_text(json.dumps({"private": True, "dependencies": _PACKAGES}))
        _run([npm, "install", "--ignore-scripts", "--no-audit", "--no-fund"], folder)
        return _run([npm, "exec", "--", "esbuild", "remote/main.ts", "--bundle", "--minify", "--format=esm"], folder)


def _run(command: list[str], folder: str) -> bytes:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=_PATIENCE, check=False)
    except subprocess.TimeoutExpired as error:
        raise PvsError(f"Cannot build the page: npm took more than {_PATIENCE} s") from error
    if done.returncode:
        raise PvsError(f"Cannot build the page: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout
