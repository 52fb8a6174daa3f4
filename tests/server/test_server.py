"""A real server on loopback, asked as the page asks it."""

import json
import shutil
import signal
import socket
import struct
import subprocess
import sys
import threading
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pytest

from urban_pvs.core import City, InputError, PvsError, Settings, bake
from urban_pvs.core.generator import generate_city, to_city
from urban_pvs.server import ServedCity, app, connections, hosting, serve
from urban_pvs.server.cache import Cache

READER = Path(__file__).parents[2] / "engines" / "three"
CUBE = np.array([(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)])
QUADS = np.array([(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (1, 3, 7, 5), (3, 2, 6, 7), (2, 0, 4, 6)])
FACES = np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]])
SCREEN, HUT, POST = CUBE * (10, 90, 10) + (20, -40, 0), CUBE * (10, 10, 3) + (60, 0, 0), CUBE - (9, 0, 0)


def fetch(server, address, **options):
    with build_opener(ProxyHandler({})).open(Request(server.url + address, **options)) as answer:
        return answer.read()


def numbers_seen(server, x=0, y=0):
    (cell,) = json.loads(fetch(server, f"sets/{x}/{y}"))["cells"]
    return np.cumsum(cell["objects"]).tolist()


def meshes(server, numbers):
    data, found = fetch(server, f"meshes?numbers={','.join(map(str, numbers))}"), {}
    while data:
        size, vertex_count, corner_count = struct.unpack_from("<III", data)
        head, start = json.loads(data[12 : 12 + size]), 12 + size + 12 * vertex_count
        vertices = np.frombuffer(data[12 + size : start], "<f4").reshape(-1, 3) + head["bounds"][:3]
        found[head["name"]] = vertices[np.frombuffer(data, "<u4", corner_count, start).reshape(-1, 3)]
        data = data[start + 4 * corner_count :]
    return found


@pytest.fixture
def street():
    triangles = np.concatenate([FACES + 8 * number for number in range(3)])
    city = City.from_arrays(
        np.vstack([SCREEN, HUT, POST]), triangles, np.arange(36) // 12, ["screen", "hut", "post"], [0] * 3
    )
    served = ServedCity(city, Settings(method="dual_ray", ceiling=0))
    with serve(served, port=0, page=False) as server:
        yield served, server


@pytest.mark.parametrize("method", ["dual_ray", "shrink"])
def test_sets_and_slices_are_those_of_a_bake(method):
    city, settings = to_city(generate_city(2)), Settings(method=method, cell_size=20, ceiling=0)
    baked = bake(city, settings)
    with serve(ServedCity(city, settings), port=0, page=False) as server:
        for cell in range(0, baked.cell_count, 7):
            x, y = (baked.cell_bounds(cell)[0][:2] / 20).astype(int)
            assert numbers_seen(server, x, y) == baked.visible(cell).tolist()
            assert (
                json.loads(fetch(server, f"sets/{x}/{y}"))["cells"][0]["slices"]
                == baked.slice_indices(cell).ravel().tolist()
            )
        assert json.loads(fetch(server, "sets/999999999/0"))["cells"] == []


def test_by_default_a_square_has_a_cell_for_a_jump_over_the_one_on_the_ground():
    served = ServedCity(City.from_arrays(SCREEN, FACES, [0] * 12, ["screen"], [0]))
    cells = json.loads(served.snapshot.sets(0, 0))["cells"]
    assert np.round([cell["heights"] for cell in cells], 1).tolist() == [[0, 2], [2, 5]]


@pytest.mark.parametrize("method", ["general", "auto"])
def test_each_storey_of_a_house_has_its_own_set_through_an_edit(method):
    def city_of(boxes):
        triangles = np.concatenate([FACES + 8 * number for number in range(len(boxes))])
        owners = np.arange(len(triangles)) // 12
        return City.from_arrays(np.vstack(list(boxes.values())), triangles, owners, list(boxes), [0] * len(boxes))

    def names_by_storey():
        cells = json.loads(fetch(server, "sets/0/0"))["cells"]
        held = (next(cell for cell in cells if cell["heights"][0] <= z <= cell["heights"][1]) for z in (1.5, 5.5))
        return [set(meshes(server, np.cumsum(cell["objects"]))) for cell in held]

    rooms = {"shop": CUBE * (12, 12, 3) - (1, 1, 0), "flat": CUBE * (12, 12, 3) + (-1, -1, 4)}
    city = ServedCity(city_of(rooms | {"desk": CUBE + (4, 4, 0), "bed": CUBE + 4}), Settings(method=method))
    with serve(city, port=0, page=False) as server:
        assert names_by_storey() == [{"shop", "desk"}, {"flat", "bed"}]
        assert "Footprints" not in city.snapshot.baker.scene.progress.seconds
        assert {len(cell["occluders"]) for cell in json.loads(fetch(server, "occluders/0/0"))["cells"]} == {0}
        city.add("stool", CUBE + (7, 7, 4), FACES)
        assert names_by_storey() == [{"shop", "desk"}, {"flat", "bed", "stool"}]


def test_it_listens_on_loopback_and_sends_the_meshes_asked_for(street):
    _, server = street
    assert server.url.startswith("http://127.0.0.1:")
    sent = meshes(server, [1])
    assert list(sent) == ["hut"]
    assert np.array_equal(sent["hut"], HUT[FACES])


def test_virtual_occluders_come_on_request(street):
    (cell,) = json.loads(fetch(street[1], "occluders/0/0"))["cells"]
    assert any(a[0] >= 20 and b[0] >= 20 and a[2] >= 9 for a, b in cell["occluders"])


def test_buildings_come_and_go_while_it_runs(street):
    city, server = street
    assert numbers_seen(server) == [0, 2]
    city.remove("screen")
    assert numbers_seen(server) == [1, 2]
    city.add("<b>new</b>", SCREEN, FACES)
    assert list(meshes(server, numbers_seen(server))) == ["post", "<b>new</b>"]
    city.remove("<b>new</b>")
    assert numbers_seen(server) == [1, 2]
    assert json.loads(fetch(server, "city"))["revision"] == 3


def test_a_bad_edit_is_named_and_changes_nothing(street):
    city, server = street
    with pytest.raises(InputError, match="already has an object named 'hut'"):
        city.add("hut", HUT, FACES)
    with pytest.raises(InputError, match=r"'broken' .*NaN"):
        city.add("broken", HUT * np.nan, FACES)
    with pytest.raises(InputError, match="'stray'"):
        city.add("stray", HUT + np.array([9e6, 9e6, 0]), FACES)
    with pytest.raises(InputError, match="no object named 'shed'"):
        city.remove("shed")
    assert json.loads(fetch(server, "city"))["revision"] == 0
    assert numbers_seen(server) == [0, 2]


@pytest.mark.parametrize(
    ("address", "options", "status", "words"),
    [
        ("sets/1.5/0", {}, 400, "x must be a whole number"),
        ("sets/0/12345678901234567890", {}, 400, "y must be a whole number"),
        ("meshes", {}, 400, "must be a whole number"),
        ("meshes?numbers=7", {}, 404, "no object 7"),
        ("meshes?numbers=" + "0," * 300 + "0", {}, 400, "at most 256"),
        ("../pyproject.toml", {}, 404, "Not Found"),
        ("city", {"data": b"{}"}, 405, "Method Not Allowed"),
        ("city", {"headers": {"Host": "elsewhere.example"}}, 400, "Invalid host"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_request_gets_a_clear_error(street, address, options, status, words):
    with pytest.raises(HTTPError) as refusal:
        fetch(street[1], address, **options)
    assert refusal.value.code == status
    assert words in refusal.value.read().decode()


def test_an_answer_and_the_cache_are_bounded(street, monkeypatch):
    monkeypatch.setattr(app, "MESH_BYTES", 1)
    assert list(meshes(street[1], [2, 1, 0])) == ["post"]
    cache, made = Cache(5000), []
    for key in [*range(50), 49, 0]:
        cache.get(key, lambda key=key: made.append(key) or bytes(300))
    assert cache.size <= 5000
    assert made == [*range(50), 0]


def connect(server, request=b""):
    client = socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=60)
    client.sendall(request)
    return client


def test_silent_connections_give_up_their_places(street, monkeypatch):
    monkeypatch.setattr(connections, "REQUEST_SECONDS", 0.3)
    monkeypatch.setattr(hosting, "_MAX_CONNECTIONS", 3)
    with serve(street[0], port=0, page=False) as server:
        for client in [connect(server, start) for start in (b"", b"GET /city HTTP/1.1\r\n") * 2]:
            with client:
                assert client.recv(1) == b""
        monkeypatch.setattr(connections, "REQUEST_SECONDS", 60)
        assert json.loads(fetch(server, "city"))["objects"] == 3


def test_no_work_is_done_for_a_client_that_has_left(street, monkeypatch):
    asked, is_busy, may_finish = [], threading.Event(), threading.Event()

    def sets(_, request):
        asked.append(request.path_params["x"])
        is_busy.set()
        may_finish.wait(60)
        return b"{}"

    monkeypatch.setattr(app._Answers, "sets", sets)
    monkeypatch.setattr(app.os, "cpu_count", lambda: 1)
    request = b"GET /sets/%d/0 HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with serve(street[0], port=0, page=False) as server, connect(server, request % 0):
        assert is_busy.wait(60)
        with connect(server, request % 1) as leaving:
            leaving.shutdown(socket.SHUT_WR)
            assert leaving.recv(1) == b""
        may_finish.set()
        fetch(server, "sets/2/0")
    assert asked == ["0", "2"]


def test_a_port_in_use_is_named(street):
    port = int(street[1].url.rstrip("/").rsplit(":", 1)[1])
    with pytest.raises(PvsError, match=f"Cannot listen on 127.0.0.1, port {port}"):
        serve(street[0], port=port, page=False)


@pytest.mark.drive
def test_a_drive_on_a_slow_link_never_waits_for_meshes(tmp_path):
    """Past rows of closed courts, each with a shed that only its own court sees."""
    scene, name = tmp_path / "row.obj", "<img/src=x/onerror=alert(1)>"
    boxes = [CUBE * (900, 400, 1) + (-100, -200, -1)]
    for x in range(0, 500, 50):
        boxes += [CUBE * (50, 8, 12) + (x, 20, 0), CUBE * (8, 200, 12) + (x + 21, 28, 0), CUBE * 3 + (x + 45, 35, 0)]
    with scene.open("w") as file:
        for number, corners in enumerate(boxes):
            print(f"o {name}{number}", *(f"v {x} {z} {-y}" for x, y, z in corners), sep="\n", file=file)
            print(*(f"f {a} {b} {c}" for a, b, c in FACES + 8 * number + 1), sep="\n", file=file)
    command = [sys.executable, "-m", "urban_pvs.cli", "serve", scene, "--port", "0", "--cell-size", "20"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split(" at ")[1].split()[0]
            drive = [shutil.which("node"), READER / "scripts" / "drive.js", f"{url}?x=1&y=12", "190", "1000", "50"]
            done = subprocess.run(drive, capture_output=True, text=True, timeout=600, check=False)
        finally:
            server.send_signal(signal.SIGINT)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["waits"], result["outsideCells"], result["unbound"]) == (0, 0, 0)
    assert (result["errors"], result["problem"]) == ([], "")
    assert result["dropped"] > 0
    assert result["name"].startswith(name)
    assert result["markup"] == 0
    assert server.returncode == 130
