"""The largest input that a bake takes. docs/limits.md lists it."""

from collections.abc import Sequence

from ..errors import InputError
from ..geometry.arrays import Ints

MAX_OBJECTS = 1_000_000
MAX_MESH_TRIANGLES = 10_000_000
MAX_TRIANGLES = 100_000_000  # with a shared mesh counted once
MAX_PLACED_TRIANGLES = 2_000_000_000  # with a shared mesh counted for every copy


def require_few_objects(count: int) -> None:
    """Raises an InputError past MAX_OBJECTS."""
    if count > MAX_OBJECTS:
        raise InputError(
            f"The city has more than {MAX_OBJECTS:,} objects and instances, which is the limit: "
            "leave out small things such as grass, or bake it in districts"
        )


def require_few_vertices(count: int) -> None:
    """Raises an InputError if there are more than the most triangles could use."""
    if count > 3 * MAX_TRIANGLES:
        raise InputError(f"The city has {count:,} vertices, and the limit is {3 * MAX_TRIANGLES:,}")


def require_few_distinct_triangles(count: int) -> None:
    """Raises an InputError past MAX_TRIANGLES."""
    if count > MAX_TRIANGLES:
        raise InputError(
            f"The city's meshes have {count:,} triangles, and the limit is {MAX_TRIANGLES:,}: "
            "let copies share their mesh, or bake it in districts"
        )


def require_few_triangles(names: Sequence[str], counts: Ints, distinct: int) -> None:
    """Raises an InputError past a limit. `counts` are per object, and `distinct` counts a shared mesh once."""
    if counts.max(initial=0) > MAX_MESH_TRIANGLES:
        raise InputError(
            f"{names[int(counts.argmax())]!r} has {counts.max():,} triangles, and the limit for one mesh is "
            f"{MAX_MESH_TRIANGLES:,}: split it, or simplify it"
        )
    require_few_distinct_triangles(distinct)
    if counts.sum() > MAX_PLACED_TRIANGLES:
        raise InputError(
            f"The city has {counts.sum():,} triangles with all its copies, and the limit is "
            f"{MAX_PLACED_TRIANGLES:,}: leave out small things such as grass, or bake it in districts"
        )
