"""The C reader is written as several files and shipped as one."""

import runpy
from pathlib import Path


def test_the_shipped_file_is_made_from_the_sources():
    tool = runpy.run_path(str(Path(__file__).resolve().parents[2] / "tools" / "join_c_reader.py"))
    assert tool["SHIPPED"].read_text(encoding="utf-8") == tool["joined"](), "run tools/join_c_reader.py"
