"""Names for the parts of bpy that its type stubs get wrong, so that all the rest can be checked strictly."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import bpy

_Handler = TypeVar("_Handler", bound=Callable[..., None])

Context: TypeAlias = Any
"""The stubs let every member be None. Operators, panels and draw handlers always have those that are used here."""

props: Any = bpy.props


def current_context() -> Context:
    return bpy.context


def persistent(handler: _Handler) -> _Handler:
    """Keeps a handler registered when another file is opened."""
    return cast(_Handler, cast(Any, bpy.app.handlers).persistent(handler))
