"""A job's process: it gives the bytes of a plain bake, ends when it should, and its failures are messages."""

import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from capped import needs_cap
from meshes import box, city_of
from plain import plain_settings
from random_towns import random_town

from urban_pvs.core import BakeJob, InputError, PvsError, Settings, bake
from urban_pvs.core.generator import generate_city, to_city
from urban_pvs.core.pipeline.worker import Worker

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
HUT = {"hut": box(0, 0, 9, 9, 9)}
# A bake of many minutes.
ENDLESS = """
from urban_pvs.core import BakeJob, Settings
from urban_pvs.core.generator import generate_city, to_city
job = BakeJob(to_city(generate_city(2)), Settings(method="exact", cell_size=0.2, threads=1))
while job.stage != "Visibility":
    job.step(0.01)
print(job._worker._process.pid, flush=True)
job.step(600)
"""


def endless_job():
    job = BakeJob(to_city(generate_city(2)), Settings(method="exact", cell_size=0.2, threads=1))
    while job.stage != "Visibility":
        job.step(0.01)
    return job, job._worker._process.pid


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_a_job_gives_the_bytes_of_a_plain_bake_and_only_goes_forward():
    town = city_of(random_town(3, "hills", lots=3))
    job, fractions = BakeJob(town, plain_settings()), []
    with pytest.raises(PvsError, match="not finished"):
        job.result  # noqa: B018
    while not job.step(0.001):
        fractions.append(job.fraction)
    assert fractions == sorted(fractions)
    assert list(job.stage_seconds) == ["Footprints", "Bounds", "Occluders", "Visibility"]
    assert job.fraction == 1
    assert job.step(0)
    assert job.result.to_bytes() == bake(town, plain_settings()).to_bytes()


@on_linux
def test_dropping_a_job_ends_its_process():
    job, pid = endless_job()
    assert is_running(pid)
    del job
    assert not is_running(pid)


@on_linux
@pytest.mark.parametrize(("number", "message"), [("SIGSEGV", r"crashed \(Segmentation"), ("SIGKILL", "Memory ran out")])
def test_the_death_of_the_process_is_a_message_and_the_next_job_works(number, message):
    if "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("ASan turns the signal into an exit status")
    job, pid = endless_job()
    os.kill(pid, getattr(signal, number))
    with pytest.raises(PvsError, match=message):
        job.step(math.inf)
    assert BakeJob(city_of(HUT), plain_settings()).step(math.inf)


@needs_cap
def test_a_lack_of_memory_in_the_process_is_a_message():
    import resource

    job, pid = endless_job()
    resource.prlimit(pid, resource.RLIMIT_AS, (1 << 20, 1 << 20))
    with pytest.raises(PvsError, match="Memory ran out"):
        job.step(math.inf)


@on_linux
def test_no_process_outlives_a_parent_that_is_killed():
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        assert is_running(pid)
        parent.kill()
    deadline = time.monotonic() + 60
    while is_running(pid) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not is_running(pid)


def test_an_error_of_the_bake_reaches_the_caller_as_it_is(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(PvsError, match="is in the way"):
        BakeJob(city_of(HUT), plain_settings(), journal=tmp_path / "notes.txt").step(math.inf)
    with pytest.raises(InputError, match="cells"):
        BakeJob(city_of(HUT), plain_settings(cell_size=0.01))


def test_a_job_that_failed_says_so_again(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    job = BakeJob(city_of(HUT), plain_settings(), journal=tmp_path / "notes.txt")
    for _ in range(2):
        with pytest.raises(PvsError, match="is in the way"):
            job.step(math.inf)


@on_linux
def test_a_full_disk_is_a_message(monkeypatch):
    worker = Worker()
    with Path("/dev/full").open("wb") as full:
        monkeypatch.setattr(worker._exchange, "_descriptor", full.fileno())
        with pytest.raises(PvsError, match="needs room in"):
            worker.start(print)


def test_an_idle_process_that_has_died_is_replaced():
    assert BakeJob(city_of(HUT), plain_settings()).step(math.inf)
    (idle,) = Worker._idle
    idle._process.kill()
    idle._process.wait()
    assert BakeJob(city_of(HUT), plain_settings()).step(math.inf)
