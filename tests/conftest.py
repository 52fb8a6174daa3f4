"""Fixtures for every folder of tests."""

import os
import sys
from pathlib import Path

import pytest

CITIES = Path(__file__).resolve().parents[2] / "shared" / "cities"
RELEASED = CITIES.with_name("released") / "6bd42cd"


@pytest.fixture(scope="session")
def shared_city():
    """Gives the path of a real city by its name. They are not part of the repository, so a test may be skipped."""

    def find(name):
        path = CITIES / f"{name}.npz"
        if not path.is_file():
            pytest.skip(f"needs the city {name}.npz in ../shared/cities")
        return path

    return find


@pytest.fixture(scope="session")
def shared_level():
    """The same for a game level's .blend."""

    def find(name):
        path = CITIES.with_name("levels") / f"{name}.blend"
        if not path.is_file():
            pytest.skip(f"needs the level {name}.blend in ../shared/levels")
        return path

    return find


@pytest.fixture(scope="session")
def released_file():
    """Gives the path of a file that the first release wrote. They are not part of the repository either."""

    def find(name):
        if not (RELEASED / name).is_file():
            pytest.skip(f"needs {name} in ../shared/released/{RELEASED.name}")
        return RELEASED / name

    return find


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main():
    """Ends the process once all is reported: bpy 4.2 crashes at Python's exit if anything, such as a test, holds it."""
    status = yield
    if "bpy" in sys.modules:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(int(status))
    return status
