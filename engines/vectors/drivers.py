"""Builds a small program round the C reader or the Unity package's, and commands it a line at a time.

A line is a command and its arguments, with bytes as `x` and their hexadecimal digits. A program answers with a line
`! KIND MESSAGE` for each error that the reader reports, and then a line of results.

load BYTES -> cells, placements, nanoseconds      placement INDEX -> id, name, mesh, four flags, box
cell POINT -> cell or -1                          bounds CELL -> box, and outline CELL -> corners
bind ID|- BOX -> object, problem, placements      unbind OBJECT
declare PLACEMENT 0|1                             gone -> placements
root AXES MATRIX                                  measure AXES MATRIX COUNT VERTICES -> box
view SLICES -> view                               drop VIEW
look VIEW COUNT BOXES -> (object, draw) changed   set VIEW -> (placement, draw) drawn
cells VIEW -> cells                               triangle VIEW PLACEMENT CORNERS -> drawn
freeze VIEW 0|1                                   prepare VIEW ENTRIES -> more
hides VIEW EYE BOX -> hidden                      casters VIEW SUN ANGLE -> objects
use 0|1: one of two cities                        fail COUNT: in C, the allocation after so many fails
frame VIEW ENTRIES BOX -> objects changed and drawn, and nanoseconds to look, prepare, look again and ask every object
"""

import os
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import TracebackType
from typing import Self

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ROOT / "tests" / "engines"
BUILD = ROOT / "build"
C_WARNINGS = ("-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Wundef", "-Wcast-qual")
DOTNET_ENVIRONMENT = {"DOTNET_CLI_TELEMETRY_OPTOUT": "1", "DOTNET_NOLOGO": "1", "DOTNET_LTTNG": "0"}

Command = Sequence[str | Path]


def build_c(folder: Path, compiler: Command) -> Command:
    """`compiler` includes its options."""
    program = folder / "driver"
    subprocess.run([*compiler, *C_WARNINGS, SOURCES / "c" / "driver.c", "-lm", "-o", program], check=True)
    return [program]


def dotnet(*arguments: str | Path) -> Command:
    """Runs the .NET SDK, and returns the command that starts it. Without one, it is fetched from conda-forge."""
    home = BUILD / "dotnet"
    program = shutil.which("dotnet") or home / "lib" / "dotnet" / "dotnet"
    if not Path(program).exists():
        create: Command = ("micromamba", "create", "--yes", "--quiet", "--prefix", home)
        subprocess.run([*create, "-c", "conda-forge", "dotnet-sdk=10"], check=True)
    subprocess.run([program, *arguments], env=os.environ | DOTNET_ENVIRONMENT, check=True, cwd=ROOT)
    return [program]


def build_csharp() -> Command:
    """With the SDK's analyzers, whose warnings are errors."""
    options = ("--configuration=Release", "--verbosity=quiet", "--disable-build-servers")
    command = dotnet("build", SOURCES / "unity" / "Driver", *options)
    return [*command, BUILD / "unity" / "bin" / "Driver" / "release" / "Driver.dll"]


def line_of(*arguments: object) -> str:
    return " ".join(_words(arguments)) + "\n"


def _words(value: object) -> Iterator[str]:
    if isinstance(value, bytes):
        yield f"x{value.hex()}"
    elif isinstance(value, Iterable) and not isinstance(value, str):
        for item in value:
            yield from _words(item)
    else:
        yield str(int(value) if isinstance(value, bool) else value).replace("inf", "Infinity")


class Driver:
    """A running program. Leaving it checks that it ends well, which under a sanitizer means without a leak."""

    def __init__(self, command: Command) -> None:
        self.errors: list[tuple[str, str]] = []
        """The kind and the message of each since the last load."""
        pipe, environment = subprocess.PIPE, os.environ | DOTNET_ENVIRONMENT
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._process.communicate()
        if self._process.returncode and not error:
            raise RuntimeError(f"The reader's program ended with the status {self._process.returncode}")

    def words(self, *arguments: object) -> list[str]:
        assert self._process.stdin
        assert self._process.stdout
        self._process.stdin.write(line_of(*arguments))
        self._process.stdin.flush()
        while (line := self._process.stdout.readline()).startswith("!"):
            _, kind, message = line.strip().split(" ", 2)
            self.errors.append((kind, message))
        if not line:
            raise RuntimeError(f"The reader's program died at `{arguments[0]}`")
        return line.split()

    def integers(self, *arguments: object) -> list[int]:
        return [int(word) for word in self.words(*arguments)]

    def numbers(self, *arguments: object) -> list[float]:
        return [float(word) for word in self.words(*arguments)]

    def load(self, data: bytes) -> bool:
        self.errors.clear()
        return bool(self.words("load", data))
