"""The C reader says once, with names and the remedy, that it culls little."""

import shutil
import subprocess

import pytest
from drivers import ROOT

PROGRAM = """
#define URBAN_PVS_IMPLEMENTATION
#include "urban_pvs.h"

int main(int count, char **words) {
    static char data[1 << 20];
    UpvsCity *city = upvs_open(data, fread(data, 1, sizeof data, stdin), NULL, NULL);
    UpvsView *view = upvs_create_view(city, false);
    for (int32_t i = 0; i < upvs_placement_count(city); i++) {
        UpvsBox bounds = upvs_placement(city, i)->bounds;
        bounds.high[2] += atof(words[count - 1]);
        upvs_bind(city, upvs_placement(city, i)->id, &bounds, NULL);
    }
    for (int x = -100; x < 100; x += 5) {
        UpvsBox eye = {{x, 1, 1}, {x, 1, 1}};
        const int32_t *changed;
        upvs_look(view, &eye, 1, &changed);
    }
}
"""


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_meshes_within_the_margin_are_bound_in_silence_and_others_are_told_once(tmp_path):
    (tmp_path / "game.c").write_text(PROGRAM)
    subprocess.run(["cc", f"-I{ROOT / 'engines' / 'c'}", "game.c", "-lm", "-o", "game"], cwd=tmp_path, check=True)
    data = (ROOT / "engines" / "vectors" / "compressible.pvs").read_bytes()
    within, past = (
        subprocess.run([tmp_path / "game", error], input=data, capture_output=True, check=True).stderr.decode()
        for error in ("0.035", "0.05")
    )
    assert (within, past.count("\n")) == ("", 1)
    assert all(words in past for words in ('such as "', "with an id did not bind", "-vp 16", "declare it present"))
