"""Turns a caller's arrays into ours, or says what is wrong with them."""

import itertools
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..geometry.arrays import Bools, Floats, Ints
from .limits import MAX_OBJECTS, require_few_objects


def numbers(name: str, values: ArrayLike, kinds: str, shape: tuple[int, ...]) -> Floats:
    """`values` as an array of the given shape, in which -1 stands for any length."""
    wanted = " x ".join("n" if length < 0 else str(length) for length in shape)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be an array of {wanted} numbers") from error
    if not array.size and shape[0] <= 0:
        return np.zeros((0, *shape[1:]))
    if array.size and array.dtype.kind not in kinds:
        raise InputError(f"{name} cannot be of type {array.dtype}")
    if array.ndim != len(shape) or any(want not in (-1, got) for want, got in zip(shape, array.shape, strict=True)):
        raise InputError(f"{name} must be an array of {wanted} numbers, not of shape {array.shape}")
    return array


def indices(name: str, values: ArrayLike, shape: tuple[int, ...], limit: int) -> Ints:
    array = numbers(name, values, "iu", shape)
    if array.size and not 0 <= array.min() <= array.max() < limit:
        outside = array.min() if array.min() < 0 else array.max()
        raise InputError(f"{name} holds the index {outside}, where there are {limit} to choose from")
    return array.astype(np.int32, order="C")


def flags(name: str, values: ArrayLike | None, count: int, *, default: bool = False) -> Bools:
    return np.full(count, default) if values is None else numbers(name, values, "biu", (count,)).astype(bool)


def groups(name: str, values: ArrayLike | None, count: int) -> Ints:
    """Each object's group, numbered from 0, or -1 if it has none or is alone in it."""
    given = np.full(count, -1) if values is None else numbers(name, values, "iu", (count,))
    _, labels, sizes = np.unique(given, return_inverse=True, return_counts=True)
    return np.where((given >= 0) & (sizes[labels] > 1), labels, -1)


def names(values: Iterable[str]) -> tuple[str, ...]:
    given = tuple(str(value) for value in itertools.islice(values, MAX_OBJECTS + 1))
    require_few_objects(len(given))
    return given


def texts(name: str, values: Iterable[str] | None, count: int) -> tuple[str, ...]:
    texts = ("",) * count if values is None else tuple(str(value) for value in values)
    if len(texts) != count:
        raise InputError(f"{name} has {len(texts)} entries for {count} objects")
    return texts


def ids(values: Iterable[str], names: tuple[str, ...]) -> tuple[str, ...]:
    given = texts("ids", values, len(names))
    holders: dict[str, str] = {}
    for identifier, name in zip(given, names, strict=True):
        if not re.fullmatch("[0-9a-f]{16}", identifier):
            raise InputError(f"The id of {name!r} is {identifier!r}, not 16 lower-case hexadecimal digits")
        if identifier in holders:
            raise InputError(f"{holders[identifier]!r} and {name!r} have the same id, {identifier}")
        holders[identifier] = name
    return given
