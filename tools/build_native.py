"""Compiles the C core, which is every .c file under core/, into one shared library."""

import argparse
import importlib.util
import os
import platform
import shlex
import subprocess
import sys
import sysconfig
import tempfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CORE = ROOT / "core"
LIBRARY_FOLDER = CORE / "native"
LIBRARY_NAME = {"win32": "pvs.dll", "darwin": "libpvs.dylib"}.get(sys.platform, "libpvs.so")

# Without contraction every compiler and processor rounds alike, so that bakes are equal to the byte.
FLAGS = (
    *("-std=c17", "-O3", "-DNDEBUG", "-ffp-contract=off", "-fno-math-errno"),
    *("-fvisibility=hidden", "-fPIC", "-pthread"),
)
STRICT = (
    *("-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wvla", "-Wundef", "-Wcast-qual"),
    *("-Wstrict-prototypes", "-Wmissing-prototypes"),
)
# The kernels' vectors stay in registers only if scopes are not checked, and are several times slower otherwise.
SANITIZE = (
    *("-O2", "-g1", "-UNDEBUG", "-fsanitize=address,undefined,float-cast-overflow"),
    *("-fno-sanitize-recover=all", "-fno-sanitize-address-use-after-scope"),
)
ZIG = (sys.executable, "-m", "ziglang", "cc")


@dataclass(frozen=True)
class Platform:
    """One platform that releases are built for, under each tool's name for it."""

    blender_name: str
    zig_target: str
    wheel_tag: str
    library_name: str


# By the system, machine and C library, as the platform module names them.
PLATFORMS = {
    ("Linux", "x86_64", "glibc"): Platform("linux-x64", "x86_64-linux-gnu.2.28", "manylinux_2_28_x86_64", "libpvs.so"),
    ("Windows", "AMD64", ""): Platform("windows-x64", "x86_64-windows-gnu", "win_amd64", "pvs.dll"),
    ("Windows", "ARM64", ""): Platform("windows-arm64", "aarch64-windows-gnu", "win_arm64", "pvs.dll"),
    ("Darwin", "x86_64", ""): Platform("macos-x64", "x86_64-macos.11.0", "macosx_11_0_x86_64", "libpvs.dylib"),
    ("Darwin", "arm64", ""): Platform("macos-arm64", "aarch64-macos.11.0", "macosx_11_0_arm64", "libpvs.dylib"),
}


def this_platform() -> Platform | None:
    """The platform of this machine, if releases are built for it."""
    system = platform.system()
    # On Windows for Arm, an x64 Python reports the processor, but loads only libraries of its own kind.
    machine = "AMD64" if sysconfig.get_platform() == "win-amd64" else platform.machine()
    return PLATFORMS.get((system, machine, platform.libc_ver()[0] if system == "Linux" else ""))


def zig_compiler(target: Platform | None) -> tuple[str, ...]:
    """Zig's compiler, for any processor of the target or else of this system. Left alone it tunes for this one."""
    return (*ZIG, "-mcpu=baseline", *(("-target", target.zig_target) if target else ()))


def compile_library(output: Path, compiler: Sequence[str], flags: Sequence[str] = ()) -> None:
    """Builds `output`, and replaces it in one step: a running program may have the old one loaded."""
    sources = sorted(str(path) for path in CORE.rglob("*.c"))
    version = zlib.crc32((LIBRARY_FOLDER / "pvs.h").read_text(encoding="utf-8").encode())
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".build-", dir=output.parent) as folder:
        built = Path(folder) / output.name
        try:
            command = [*compiler, *FLAGS, *flags, f"-DPVS_ABI_VERSION={version}u", f"-I{CORE}", "-shared", *sources]
            subprocess.run([*command, "-lm", "-o", str(built)], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            cause = error.strerror if isinstance(error, OSError) else "see the messages above"
            raise SystemExit(f"`{shlex.join(compiler)}` could not build the C core: {cause}") from error
        built.replace(output)


def _default_compiler(*, sanitize: bool) -> Sequence[str]:
    if named := os.environ.get("CC"):
        return shlex.split(named)
    if sanitize or not importlib.util.find_spec("ziglang"):  # zig has no AddressSanitizer
        return ("cc",)
    return zig_compiler(this_platform())


def main() -> None:
    """Builds the library where a checkout loads it from."""
    parser = argparse.ArgumentParser(description=__doc__, epilog="Uses $CC, or else the ziglang package, or else cc.")
    parser.add_argument("--sanitize", action="store_true", help="build with ASan, UBSan and assertions")
    parser.add_argument("--output", type=Path, default=LIBRARY_FOLDER / LIBRARY_NAME, help="default: in core/native")
    options = parser.parse_args()
    flags = STRICT + SANITIZE if options.sanitize else STRICT
    compile_library(options.output, _default_compiler(sanitize=options.sanitize), flags)


if __name__ == "__main__":
    main()
