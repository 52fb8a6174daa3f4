"""What Python reads from the headers is what a C compiler makes of them."""

import shutil
import subprocess
from pathlib import Path

import pytest

from urban_pvs.core.native import header

CORE = Path(header.__file__).parents[1]


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_sizes_offsets_and_values_are_those_of_the_compiler(tmp_path):
    facts = {f"PVS_{name}": value for name, value in header.CONSTANTS.items()} | header.TOLERANCES
    for name, dtype in header.STRUCTS.items():
        facts[f"sizeof({name})"] = dtype.itemsize
        for field, (kind, offset) in dtype.fields.items():
            facts |= {f"offsetof({name}, {field})": offset, f"sizeof(({name} *)0)->{field}": kind.itemsize}
    includes = "".join(f"#include <{name}>\n" for name in ("native/pvs.h", "tolerances.h", "stddef.h", "stdio.h"))
    prints = "".join(f'printf("%.17g\\n", (double)({fact}));' for fact in facts)
    (tmp_path / "facts.c").write_text(f"{includes}int main(void) {{{prints}}}")
    subprocess.run(["cc", f"-I{CORE}", "facts.c", "-o", "facts"], cwd=tmp_path, check=True)
    printed = map(float, subprocess.check_output([tmp_path / "facts"]).split())
    assert dict(zip(facts, printed, strict=True)) == pytest.approx(facts, rel=1e-7, abs=0)


def test_no_declaration_is_overlooked():
    interface = (CORE / "native" / "pvs.h").read_text(encoding="utf-8")
    assert len(header.SIGNATURES) == interface.count("\nPVS_API ")
    assert len(header.STRUCTS) == interface.count("\ntypedef struct {")
    assert len(header.TOLERANCES) == (CORE / "tolerances.h").read_text(encoding="utf-8").count("static const")
