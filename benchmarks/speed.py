"""Times the stages of a bake, and what threads and vectors gain, as ratios within one run."""

import argparse
import resource
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from cities import HELP, describe, load_city

from urban_pvs.core import Bake, City, Settings
from urban_pvs.core.native.constants import PORTABLE
from urban_pvs.core.native.library import library
from urban_pvs.core.pipeline.prepared_scene import PreparedScene
from urban_pvs.core.pipeline.stages import Shortcuts, run_stages
from urban_pvs.core.settings import METHODS
from urban_pvs.core.visibility.general import General
from urban_pvs.core.visibility.shrink import Shrink


def timed(city: City, settings: Settings) -> tuple[Bake, dict[str, float], float]:
    """A bake, the seconds of each stage, and those that it took to bake and save as the command line does."""
    with tempfile.TemporaryDirectory() as folder:
        started, scene = time.perf_counter(), PreparedScene(city, settings)
        result = run_stages(scene, Shortcuts(journal=Path(folder, "city.partial"))).bake
        result.save(Path(folder, "city.pvs"))
        return result, scene.progress.seconds, time.perf_counter() - started


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", nargs="?", default="8", help=HELP)
    parser.add_argument("--cell-size", type=float, default=10)
    parser.add_argument("--method", choices=METHODS, default="shrink")
    parser.add_argument("--ceiling", type=float, default=0)
    parser.add_argument("--once", action="store_true", help="bake once, on all cores, and compare nothing")
    parser.add_argument("--vectors", action="store_true", help="also compare the widest vectors with the portable path")
    options = parser.parse_args()
    city = load_city(options.city)
    print(describe(city), flush=True)
    settings = Settings(method=options.method, ceiling=options.ceiling, cell_size=options.cell_size)

    result, stages, seconds = timed(city, replace(settings, threads=0 if options.once else 1))
    cells, size = result.cell_count, len(result.to_bytes())
    print(f"{cells:,} cells of {size / cells:.0f} bytes in {seconds:.1f} s, {1000 * seconds / cells:.2f} ms each")
    for stage, spent in stages.items():
        print(f"  {stage}: {spent / seconds:.0%}")
    print(f"Peak memory, the city's included: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GiB")
    if options.once:
        return
    both = timed(city, replace(settings, threads=2))[2]
    print(f"Two threads against one, whole bake: {seconds / both:.2f} times")
    if options.vectors and library().pvs_instruction_set():
        Shrink.instruction_set = General.instruction_set = PORTABLE
        portable = timed(city, replace(settings, threads=1))[1]
        print(
            f"Vectors against the portable path, visibility: {portable['Visibility'] / stages['Visibility']:.2f} times"
        )


if __name__ == "__main__":
    main()
