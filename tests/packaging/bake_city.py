"""Run by test_wine.py on each system: bakes with the worker of the add-on in the current folder, into that folder."""

import math
import sys
from pathlib import Path

sys.path.insert(0, str(Path.cwd()))

import numpy as np

from urban_pvs.core import BakeJob, City, Settings
from urban_pvs.core.generator import generate_city, to_city
from urban_pvs.core.native.library import library
from urban_pvs.core.settings import METHODS

if sys.argv[1:]:
    arrays = np.load(sys.argv[1])
    city = City.from_arrays(*(arrays[name] for name in ("vertices", "triangles", "owner", "names", "is_ground")))
    cases = {"real": (city, {"cell_size": 20})}
else:
    small = to_city(generate_city(2))
    cases = {
        "plain": (to_city(generate_city(6)), {}),
        "detailed": (to_city(generate_city(1, detailed=True)), {}),
        "stacked": (small, {"ceiling": 40, "adaptive_cells": True}),
        **{method: (small, {"method": method, "cell_size": 30}) for method in METHODS},
    }
for name, (city, settings) in cases.items():
    job = BakeJob(city, Settings(threads=2, **settings))
    job.step(math.inf)
    job.result.save(f"{name}.pvs")
print(library()._name)
