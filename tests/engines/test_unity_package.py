"""The Unity package's files, its style, and its Unity layer on a stand-in for the engine."""

import json
import re
import tomllib

import pytest
from drivers import ROOT, SOURCES, Driver, dotnet

PACKAGE = ROOT / "engines" / "unity"
SCENARIOS = re.findall(r"public static void (\w+)\(Level", (SOURCES / "unity" / "Driver" / "Scenarios.cs").read_text())


def test_every_file_has_a_meta_file_without_which_unity_ignores_it():
    paths = list(PACKAGE.rglob("*"))
    metas = {path for path in paths if path.suffix == ".meta"}
    assert metas == {path.with_name(f"{path.name}.meta") for path in paths if path not in metas}
    assert len({re.search(r"(?m)^guid: ([0-9a-f]{32})$", meta.read_text())[1] for meta in metas}) == len(metas)


def test_it_has_the_add_ons_version_and_the_readers_licence():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    assert json.loads((PACKAGE / "package.json").read_text())["version"] == manifest["version"]
    assert (PACKAGE / "LICENSE.md").read_text() == (PACKAGE.parent / "LICENSE").read_text()


@pytest.mark.readers
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_unity_layer(scenario, reader_programs):
    with Driver(reader_programs("unity")) as driver:
        town = (
            ROOT / "engines" / "vectors" / ("sunlit.pvs" if scenario.startswith("InTheSun") else "town.pvs")
        ).read_bytes()
        assert " ".join(driver.words("scenario", scenario, town)) == "passed"


@pytest.mark.readers
def test_the_code_is_formatted(reader_programs):
    reader_programs("unity")  # runs the analyzers
    for folder in (PACKAGE, SOURCES / "unity"):
        dotnet("format", "whitespace", folder, "--folder", "--verify-no-changes")
        lines = (line for path in folder.rglob("*.cs") for line in path.read_text(encoding="utf-8").splitlines())
        assert [line for line in lines if len(line) > 120] == []
