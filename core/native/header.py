"""Reads the constants, structs and functions of pvs.h and tolerances.h, so that each is declared only there."""

import ctypes
import re
import zlib
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

_INTERFACE = Path(__file__).with_name("pvs.h").read_text(encoding="utf-8")
_TOLERANCES = Path(__file__).parents[1].joinpath("tolerances.h").read_text(encoding="utf-8")
_CODE = re.sub(r"(?s)/\*.*?\*/", "", _INTERFACE)
_NUMBERS = {"float": "f4", "double": "f8"} | {
    f"{sign}int{bits}_t": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_DECLARATION = re.compile(r"\s*(?:const )?(\w+)\s+(\*?)(.*)", re.DOTALL)

Value = TypeVar("Value")

ABI_VERSION = zlib.crc32(_INTERFACE.encode())
"""What `pvs_abi_version` returns in a core that was built from this header."""
CONSTANTS = {name: int(value) for name, value in re.findall(r"\bPVS_(\w+) = (-?\d+)", _CODE)}
TOLERANCES = {
    name: float.fromhex(value) if "x" in value else float(value)
    for name, value in re.findall(r"static const \w+ (\w+) = (\S+?)f?;", _TOLERANCES)
}


def look_up(table: dict[str, Value], name: str) -> Value:
    """For the modules that offer a table's entries as their attributes."""
    if name not in table:
        raise AttributeError(f"The C core's headers declare no {name}")
    return table[name]


def _read_structs() -> dict[str, np.dtype[np.void]]:
    structs: dict[str, np.dtype[np.void]] = {}
    for body, name in re.findall(r"typedef struct \{([^}]*)\} (\w+);", _CODE):
        fields: list[Any] = []
        for kind, star, names in (_DECLARATION.findall(line)[0] for line in body.split(";")[:-1]):
            for field, *sizes in (re.findall(r"\w+", declarator) for declarator in names.split(",")):
                shape = tuple(int(size) if size.isdigit() else CONSTANTS[size.removeprefix("PVS_")] for size in sizes)
                fields.append((field, np.uintp if star else _NUMBERS.get(kind) or structs[kind], shape))
        structs[name] = np.dtype(fields, align=True)
    return structs


STRUCTS = _read_structs()


def _ctype(declaration: str) -> Any:
    """A pointer takes a contiguous array of its type, or else the handle of something that only C looks into."""
    kind, star, _ = _DECLARATION.findall(declaration)[0]
    dtype: Any = _NUMBERS.get(kind) or STRUCTS.get(kind)
    if star:
        return ctypes.c_void_p if dtype is None else np.ctypeslib.ndpointer(dtype, flags="C_CONTIGUOUS")
    return None if kind == "void" else np.ctypeslib.as_ctypes_type(dtype)


SIGNATURES = {
    name: [_ctype(declaration) for declaration in (result, *parameters.split(",")) if declaration != "void"]
    for result, name, parameters in re.findall(r"\nPVS_API (\w+\s\*?)\s?(\w+)\(([^)]*)\);", _CODE)
}
"""For each function the type of its result, and then those of its parameters."""
