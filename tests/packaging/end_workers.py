"""Run by test_wine.py on Windows, with the add-on in the current folder. Prints each way in which a worker did end."""

import ctypes
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path.cwd()))

from urban_pvs.core import BakeJob, PvsError, Settings
from urban_pvs.core.generator import generate_city, to_city

SYNCHRONIZE, MINUTE = 0x100000, 60_000


def endless_job():
    job = BakeJob(to_city(generate_city(2)), Settings(method="exact", cell_size=0.2, threads=1))
    while job.stage != "Visibility":
        job.step(0.01)
    return job


if sys.argv[1:] == ["parent"]:
    job = endless_job()
    print(job._worker._process.pid, flush=True)
    job.step(600)

process = endless_job()._worker._process
print("dropped" if process.poll() is not None else "still-running")

job = endless_job()
job._worker._process.kill()
try:
    job.step(600)
except PvsError:
    print("killed")

with subprocess.Popen([sys.executable, "-I", __file__, "parent"], stdout=subprocess.PIPE) as parent:
    worker = ctypes.windll.kernel32.OpenProcess(SYNCHRONIZE, False, int(parent.stdout.readline()))
    parent.kill()
print("orphaned" if worker and ctypes.windll.kernel32.WaitForSingleObject(worker, MINUTE) == 0 else "still-running")
