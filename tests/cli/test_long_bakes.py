"""Bakes from the command line that are killed, updated, or spread over a real local cluster."""

import os
import signal
import socket
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "urban_pvs.cli", "bake"]


def write_town(path, shed_x=0):
    faces = [(1, 3, 4, 2), (5, 6, 8, 7), (1, 2, 6, 5), (2, 4, 8, 6), (4, 3, 7, 8), (3, 1, 5, 7)]
    places = [(30 * x, 30 * y, 10 + (7 * x + 3 * y) % 11) for x in range(8) for y in range(8)] + [(shed_x, -25, 3)]
    with path.open("w") as file:
        for number, (x, y, height) in enumerate(places):
            print(f"o House{number}", file=file)
            for corner in range(8):
                print("v", x + 22 * (corner & 1), height * (corner >> 2), -y - 22 * (corner >> 1 & 1), file=file)
            for face in faces:
                print("f", *(8 * number + vertex for vertex in face), file=file)
    return path


def bake(*arguments):
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wait_for_tiles(process, journal):
    while not (journal.exists() and journal.stat().st_size > 1000):
        assert process.poll() is None
        time.sleep(0.005)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """The arguments that bake it, and the bytes that they give."""
    folder = tmp_path_factory.mktemp("town")
    arguments = [write_town(folder / "town.obj"), "--cell-size", "4", "--threads", "1"]
    bake(*arguments, "-o", folder / "town.pvs")
    return arguments, (folder / "town.pvs").read_bytes()


def test_a_killed_bake_resumes(town, tmp_path):
    arguments, output = [*town[0], "-o", tmp_path / "town.pvs"], tmp_path / "town.pvs"
    with subprocess.Popen([*COMMAND, *arguments]) as process:
        wait_for_tiles(process, tmp_path / "town.pvs.partial")
        process.kill()
    assert not output.exists()
    assert "Resumed with" in bake(*arguments)
    assert output.read_bytes() == town[1]
    assert list(tmp_path.iterdir()) == [output]


def test_an_update_keeps_cells_of_the_output(town, tmp_path):
    output = tmp_path / "town.pvs"
    bake(write_town(tmp_path / "town.obj", shed_x=40), *town[0][1:], "-o", output)
    assert output.read_bytes() != town[1]
    assert "kept the others" in bake(*town[0], "-o", output, "--update")
    assert output.read_bytes() == town[1]


@pytest.mark.cluster
def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(town, tmp_path):
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victim, pid = next(iter(client.run(os.getpid).items()))
        arguments = [*town[0], "-o", tmp_path / "town.pvs", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([*COMMAND, *arguments]) as process:
            wait_for_tiles(process, tmp_path / "town.pvs.partial")
            while not client.processing()[victim]:
                assert process.poll() is None
            os.kill(pid, signal.SIGKILL)
        assert process.returncode == 0
        assert victim not in client.nthreads()
    assert (tmp_path / "town.pvs").read_bytes() == town[1]


@pytest.mark.cluster
def test_a_cluster_bakes_by_general_what_one_machine_does(tmp_path):
    from distributed import LocalCluster

    arguments = [write_town(tmp_path / "town.obj"), "--method", "general", "--cell-size", "12"]
    bake(*arguments, "-o", tmp_path / "alone.pvs")
    with LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        bake(*arguments, "-o", tmp_path / "spread.pvs", "--scheduler", cluster.scheduler_address)
    assert (tmp_path / "spread.pvs").read_bytes() == (tmp_path / "alone.pvs").read_bytes()


@pytest.mark.cluster
def test_a_scheduler_that_does_not_answer_is_named(town, tmp_path):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        arguments = [*COMMAND, *town[0], "-o", tmp_path / "town.pvs", "--scheduler", address]
        done = subprocess.run(arguments, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 1
    assert f"Cannot reach a Dask scheduler at '{address}'" in done.stderr
    assert list(tmp_path.iterdir()) == []
