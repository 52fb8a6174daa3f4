"""Joins the C reader's sources in engines/c/src into the one file that is shipped."""

import re
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent / "engines" / "c"
SHIPPED = FOLDER / "urban_pvs.h"
_NOTICE = "/* Made from src/ by tools/join_c_reader.py. Make changes there. */\n"


def joined() -> str:
    """src/reader.h, with each file that it includes in its place."""

    def read(name: str) -> str:
        return (FOLDER / "src" / name).read_text(encoding="utf-8")

    return _NOTICE + re.sub(r'#include "(.+)"\n', lambda include: read(include[1]), read("reader.h"))


if __name__ == "__main__":
    SHIPPED.write_text(joined(), encoding="utf-8", newline="\n")
