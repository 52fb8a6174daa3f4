"""The command line's arguments and exit codes."""

import argparse
import contextlib
import os
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ..core.errors import PvsError
from ..core.format.engine_readers import ENGINES
from ..core.presets import PRESETS
from ..core.settings import METHODS, Settings
from . import commands, interrupts
from .text import plain

FAILED = 1  # argparse exits with 2 on wrong usage
STALE = 3
MISSED = 4

_OUTPUT_HELP = "a .glb or an .fbx with the meshes and a .pvs beside it, or a .pvs or a .json with the bake alone"
_EFFORT_HELP = {
    "cells": "how many cells to try, or 0 for all (default: 200)",
    "rays": "rays from each cell (default: 4000)",
    "seed": "picks the cells and the rays (default: 0)",
}
_COUNT_HELP = {
    "resolution": "for dual_ray: the pixels along a side of its bitmap, from 16 to 256",
    "occluders": "virtual occluders for each cell, with any method; virtual_occluders takes 0 as 10",
    "occluder_heights": "at how many heights to look for them, from 1 to 5",
    "leaf_buildings": "for virtual_occluders with --adaptive-cells: the most buildings in a cell of the kd-tree",
}
_LENGTH_HELP = {
    "cell_size": "the side of a view cell",
    "eye_height": "how far a cell reaches above the ground",
    "ceiling": "stack cells up to this height over each floor",
    "gap_tolerance": "cracks up to this width count as closed",
    "margin": "how far cells reach past the buildings",
    "camera_margin": "how far an eye may be from the camera's position",
    "bounds_margin": "how far wind or displacement may move a vertex",
    "compression_margin": "how far a compressor or an importer may move a vertex",
    "step_height": "with a Player Start: how high a walker steps or jumps",
    "drop_height": "with a Player Start: how far a walker drops",
}


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Runs a command and ends the process."""
    interrupts.watch()
    # bpy can crash or hang while Python shuts down, which would make a success look like a failure.
    os._exit(flushed(run(arguments)))


def flushed(code: int) -> int:
    """Writes out what was printed. Returns the exit code, which is a failure if that cannot be done."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            code = code or FAILED
    return code


def run(arguments: Sequence[str] | None = None, program: str = "urban-pvs") -> int:
    """Runs a command and returns its exit code. `program` is how the help names what the user typed."""
    options = vars(_parser(program).parse_args(arguments))
    command = options.pop("command")
    try:
        command(**options)
    except KeyboardInterrupt:
        return _fail("interrupted", interrupts.exit_code())
    except PvsError as error:
        return _fail(str(error), {commands.StaleError: STALE, commands.MissError: MISSED}.get(type(error), FAILED))
    except MemoryError:
        return _fail("out of memory: try larger cells or fewer objects")
    except BrokenPipeError:
        return FAILED
    except Exception:  # noqa: BLE001 (a bug must not reach the shutdown either)
        traceback.print_exc()
        return FAILED
    return 0


def _fail(message: str, code: int = FAILED) -> int:
    with contextlib.suppress(OSError):
        print(f"urban-pvs: {plain(message)}", file=sys.stderr)
    return code


def _parser(program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=program, description="Bakes occlusion culling for game levels and cities.")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        # Abbreviated flags would break whenever a flag is added.
        subparser = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        subparser.set_defaults(command=getattr(commands, name))
        return subparser

    bake = add("bake", "Bake a scene, and export it.")
    bake.add_argument("scene", type=Path, metavar="SCENE", help="a .blend, .glb, .gltf, .obj or .fbx file")
    bake.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=_OUTPUT_HELP)
    bake.add_argument(
        "--update", action="store_true", help="keep the cells of OUT's or the .blend's bake that see no change"
    )
    bake.add_argument("--scheduler", metavar="ADDRESS", help="spread the work over a Dask cluster")
    _add_settings(bake, "A .blend's own settings take the place of these defaults.")

    export = add("export", "Export a bake that has been made.")
    export.add_argument("file", type=Path, metavar="FILE", help="a .blend that holds a bake, a .pvs or a .glb")
    export.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=_OUTPUT_HELP)
    export.add_argument("--collection", metavar="NAME", help="export only this collection, as one district")
    export.add_argument("--no-bake", dest="with_bake", action="store_false", help="write only the meshes and ids")

    for each in (bake, export):
        each.add_argument(
            "--pieces", dest="in_pieces", action="store_true", help="cut wide meshes into pieces, for Unity or C"
        )

    reader = add("reader", "Write an engine's reader into a game's project.")
    reader.add_argument("engine", choices=ENGINES)
    reader.add_argument("project", type=Path, metavar="FOLDER", help="the project's own folder")

    info = add("info", "Describe a bake.")
    info.add_argument("file", type=Path, metavar="FILE", help="a .pvs file, or a .glb or .blend that holds a bake")

    check = add("check", f"Tell whether a bake still matches its scene, and exit with {STALE} if it is stale.")
    verify = add("verify", f"Cast rays from the cells, and exit with {MISSED} if they reach something that is culled.")
    for each in (check, verify):
        each.add_argument("scene", type=Path, metavar="SCENE", help="as for bake")
        each.add_argument(
            "file", type=Path, nargs="?", metavar="FILE", help="a .pvs or .glb file (default: the .blend's own bake)"
        )
    for name, text in _EFFORT_HELP.items():
        verify.add_argument(f"--{name}", type=int, default=argparse.SUPPRESS, metavar="N", help=text)

    serve = add("serve", "Stream a scene to browsers, finding each cell's set when it is asked for.")
    serve.add_argument("scene", type=Path, metavar="SCENE", help="as for bake")
    serve.add_argument("--host", default="127.0.0.1", help="the IPv4 address to listen on (default: this machine only)")
    serve.add_argument("--port", type=int, default=8000, metavar="N", help="default: 8000, and 0 for any that is free")
    _add_settings(serve, "Here they are shrink and cells of 50 m, unless flags say otherwise.")

    demo = add("demo", "Generate a city, bake it, and write city.blend, city.pvs and city.png.")
    demo.add_argument("-o", "--output", type=Path, default=Path("demo"), metavar="FOLDER", help="default: demo")
    demo.add_argument("--blocks", type=int, metavar="N", help="blocks along each side (default: 6, or 3 for a town)")
    demo.add_argument("--seed", type=int, default=0, metavar="N", help="picks the city (default: 0)")
    style = demo.add_mutually_exclusive_group()
    style.add_argument("--detailed", action="store_true", help="façades of several thousand triangles")
    style.add_argument("--town", action="store_true", help="a game's town, with thin walls, props and shops")
    _add_settings(demo, None)
    return parser


def _add_settings(parser: argparse.ArgumentParser, description: str | None) -> None:
    defaults = Settings()
    group = parser.add_argument_group("settings", description, argument_default=argparse.SUPPRESS)
    group.add_argument(
        "--preset", choices=PRESETS, help="a cell size, eye height, ceiling and camera margin; flags override it"
    )
    group.add_argument("--method", choices=METHODS, help=f"default: {defaults.method}")
    for name, text in _COUNT_HELP.items():
        flag = "--" + name.replace("_", "-")
        group.add_argument(flag, type=int, metavar="N", help=f"{text} (default: {getattr(defaults, name)})")
    group.add_argument(
        "--exact-test", action=argparse.BooleanOptionalAction, help="for dual_ray: use no bitmap (default: no)"
    )
    for name, text in _LENGTH_HELP.items():
        flag = "--" + name.replace("_", "-")
        group.add_argument(flag, type=float, metavar="METRES", help=f"{text} (default: {getattr(defaults, name):g})")
    group.add_argument(
        "--cull-back-faces", action=argparse.BooleanOptionalAction, help="take every face as one-sided (default: no)"
    )
    group.add_argument(
        "--adaptive-cells", action=argparse.BooleanOptionalAction, help="merge cells that see alike (default: no)"
    )
    slack = f"how much more a merged cell may draw (default: {defaults.adaptive_slack:g})"
    group.add_argument("--adaptive-slack", type=float, metavar="SHARE", help=slack)
    group.add_argument(
        "--parts", action=argparse.BooleanOptionalAction, help="cull wide objects in parts (default: yes)"
    )
    group.add_argument(
        "--sun", dest="suns", action="append", type=float, nargs=3, metavar=("X", "Y", "Z"),
        help="a direction toward the sun, which may be given again (default: the scene's still Sun lights)",
    )  # fmt: skip
    group.add_argument("--sun-arc", action="store_true", help="the sun moves from each --sun to the next")
    group.add_argument("--sun-angle", type=float, metavar="RADIANS", help="the sun's angular diameter")
    group.add_argument("--no-suns", dest="suns", action="store_const", const=[], help="bake no shadow casters")
    group.add_argument("--threads", type=int, metavar="N", help="default: 0, for all cores")
