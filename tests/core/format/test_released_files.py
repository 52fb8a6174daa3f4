"""Files of an earlier release give the answers that they gave then."""

import base64
import dataclasses
import hashlib
import json
import struct

import numpy as np
import pytest

from urban_pvs.core import Bake
from urban_pvs.core.format.sections import read_sections, write_sections

# As release 6bd42cd answered.
DIGESTS = {"default": "2fa82a90b59c", "stacked": "af66970b913e", "exact": "4af06eebf9d9", "virtual": "8a56e9aff2ae"}


def digest_of(result):
    digest = hashlib.sha256()
    for cell in range(result.cell_count):
        answers = result.cell_bounds, result.cell_outline, result.visible, result.slice_indices, result.occluders
        for answer in answers:
            digest.update(np.round(np.asarray(answer(cell), "<f8"), 6).tobytes())
    return digest.hexdigest()[:12]


@pytest.mark.parametrize("name", DIGESTS)
def test_a_pvs_file_has_the_same_cells_sets_slices_and_occluders(released_file, name):
    assert digest_of(Bake.load(released_file(f"{name}.pvs"))) == DIGESTS[name]


@pytest.mark.parametrize("name", DIGESTS)
def test_so_has_the_bake_in_a_glb_file(released_file, name):
    data = released_file(f"{name}.glb").read_bytes()
    (size,) = struct.unpack_from("<I", data, 12)
    extras = [node.get("extras", {}) for node in json.loads(data[20 : 20 + size])["nodes"]]
    (embedded,) = (each["urban_pvs_data"] for each in extras if "urban_pvs_data" in each)
    assert digest_of(Bake.from_bytes(base64.b64decode(embedded))) == DIGESTS[name]


def test_a_setting_that_a_file_lacks_has_the_default_of_version_1(released_file):
    data = released_file("default.pvs").read_bytes()
    bare = b"".join(write_sections((tag, b"" if tag == b"conf" else body) for tag, body in read_sections(data)))
    settings = Bake.from_bytes(bare).settings
    assert dataclasses.asdict(settings) == dataclasses.asdict(Bake.from_bytes(data).settings)
    assert (settings.method, settings.ceiling) == ("shrink", 0)
