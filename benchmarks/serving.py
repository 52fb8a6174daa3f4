"""Serves a generated city, drives across it in Chromium on a throttled link, and times many clients at once.

It needs `npm ci` in engines/three.
"""

import argparse
import gzip
import http.client
import json
import multiprocessing
import random
import subprocess
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from cities import describe

from urban_pvs.core import Settings
from urban_pvs.core.generator import generate_city, to_city
from urban_pvs.server import ServedCity, serve
from urban_pvs.server.served_city import DEFAULTS

DRIVE = Path(__file__).parent.parent / "engines" / "three" / "scripts" / "drive.js"
CROSSINGS = 10


def travel(address: str, x: int, y: int, pause: float) -> list[float]:
    """Asks as a page does that goes along +X. Returns the seconds until each new square's meshes were all there."""
    link, held, seconds = http.client.HTTPConnection(address), set[int](), []

    def ask(path: str) -> bytes:
        link.request("GET", path)
        return link.getresponse().read()

    time.sleep(random.uniform(0, pause))
    for step in range(CROSSINGS):
        for row in (y, y - 1, y + 1):
            started = time.perf_counter()
            for cell in json.loads(ask(f"/sets/{x + step}/{row}"))["cells"]:
                while lacking := sorted(set(np.cumsum(cell["objects"]).tolist()) - held):
                    data, at = ask("/meshes?numbers=" + ",".join(map(str, lacking[:256]))), 0
                    while at < len(data):
                        at += 12 + int(np.frombuffer(data, "<u4", 3, at) @ [1, 12, 4])
                        held.add(lacking.pop(0))
            seconds += [time.perf_counter() - started] if step else []
        time.sleep(pause)
    return seconds


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=36, help="on a side")
    parser.add_argument("--metres", type=float, default=1000, help="how far to drive")
    parser.add_argument("--kilobits", type=int, default=1500, help="a second")
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--method", default=DEFAULTS["method"], help="dual_ray uses its exact test")
    parser.add_argument("--screenshot", type=Path)
    options = parser.parse_args()
    city = to_city(generate_city(options.blocks))
    served = ServedCity(
        city, Settings(**{**DEFAULTS, "method": options.method, "ceiling": 0}, exact_test=options.method == "dual_ray")
    )
    bounds = city.placements.bounds[city.is_building]
    size = len(gzip.compress(b"".join(map(served.snapshot.mesh, range(len(city.placements)))), 4))
    print(f"{describe(city)}, {size / 1e6:.2f} MB of packed meshes", flush=True)
    street = next(y for y in range(40, 400) if not ((bounds[:, 0, 1] < y + 3) & (bounds[:, 1, 1] > y - 3)).any())

    with serve(served, port=0) as server:
        start = f"{server.url}?x={-options.metres / 2}&y={street}"
        arguments = start, options.metres / 2, options.kilobits, 50, options.screenshot or ""
        drive = json.loads(
            subprocess.run(["node", DRIVE, *map(str, arguments)], check=True, stdout=subprocess.PIPE).stdout
        )
        print(f"{options.metres:.0f} m in {drive['seconds']:.0f} s, with {drive['waits']} frames waiting for meshes")
        print(f"{drive['startBytes']:,} bytes to start, {drive['cityBytes']:,} in all: {drive['cityBytes'] / size:.1%}")
        print(
            f"{drive['received']:,} meshes received, {drive['dropped']:,} dropped, at most {drive['mostHeld']:,} held"
        )

        dice, reach = random.Random(1), max(int(bounds[:, 1, :2].max() / 50) - CROSSINGS, 1)
        places = [(dice.randrange(-reach, reach), dice.randrange(-reach, reach)) for _ in range(options.clients)]
        with multiprocessing.get_context("spawn").Pool(options.clients) as pool:
            pool.map(time.sleep, [3] * options.clients)  # lets them all start
            times = np.concatenate(pool.starmap(travel, [(urlsplit(server.url).netloc, *at, 50 / 14) for at in places]))
        median, slow, worst = 1000 * np.percentile(times, [50, 95, 100])
        print(f"{options.clients} clients, a square: median {median:.0f} ms, 95% {slow:.0f} ms, worst {worst:.0f} ms")


if __name__ == "__main__":
    main()
