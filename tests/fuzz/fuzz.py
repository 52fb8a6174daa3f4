"""Fuzzes the readers of .pvs files. Needs clang with libFuzzer for those in C, and atheris for the one in Python.

What it learns, and any input that fails, is kept in build/fuzz/.
"""

import argparse
import struct
import subprocess
import sys
from pathlib import Path

from urban_pvs.core import Bake, Settings, bake
from urban_pvs.core.format.pvs_file import read_pvs
from urban_pvs.core.format.tile_codec import read_tile
from urban_pvs.core.generator import generate_city, to_city

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TARGETS = ("c_reader", "tile_codec", "python_reader")
SANITIZED = ("-g", "-O1", "-fsanitize=fuzzer,address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
MAX_SIZE = 8000


def seeds(target):
    files = [path.read_bytes() for path in (ROOT / "engines" / "vectors").glob("*.pvs")]
    files.append((ROOT / "tests" / "core" / "village-version-1.pvs").read_bytes())
    block, methods = to_city(generate_city(1)), ("shrink", "dual_ray", "virtual_occluders")  # for today's sections
    files += [bake(block, Settings(method=method, cell_size=50, threads=1)).to_bytes() for method in methods]
    if target != "tile_codec":
        return [data for data in files if len(data) <= MAX_SIZE]
    streams = []
    for data in files:
        for layer in (layer for tile in read_pvs(data).tiles.values() for layer in read_tile(tile)):
            mask = sum(1 << slot for slot in layer.slots).to_bytes(32, "little")
            streams.append(
                mask + struct.pack("<iH", len(Bake.from_bytes(data).names), layer.entry_count) + layer.stream
            )
    return streams


def fuzz(target, seconds, seed):
    folder = ROOT / "build" / "fuzz" / target
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(seeds(target)):
        (corpus / f"seed-{number}").write_bytes(data)
    command = [sys.executable, HERE / f"{target}.py"]
    if target != "python_reader":
        command = [folder / target]
        subprocess.run(["clang", *SANITIZED, HERE / f"{target}.c", "-lm", "-o", *command], check=True)
    limits = [f"-max_total_time={seconds}", f"-max_len={MAX_SIZE}", "-timeout=20", "-malloc_limit_mb=256"]
    options = [f"-seed={seed}", f"-artifact_prefix={folder}/", "-verbosity=0", "-print_final_stats=1"]
    return subprocess.run([*command, corpus, *limits, *options], check=False).returncode


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", choices=TARGETS, action="append", help="default: all")
    parser.add_argument("--seconds", type=int, default=180, help="for each target")
    parser.add_argument("--seed", type=int, default=0, help="default: another each time")
    arguments = parser.parse_args()
    failed = [target for target in arguments.target or TARGETS if fuzz(target, arguments.seconds, arguments.seed)]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
