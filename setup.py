"""What pyproject.toml cannot say: the root is the package, and its wheel carries the compiled C core."""

import sys
import tomllib
from pathlib import Path

from setuptools import Distribution, find_packages, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent / "tools"))
from build_native import LIBRARY_FOLDER, LIBRARY_NAME, ROOT, compile_library, this_platform, zig_compiler


class NativeDistribution(Distribution):
    """Has compiled code, although no module that Python imports."""

    def has_ext_modules(self) -> bool:
        """Makes setuptools run `build_ext`, and install for one platform."""
        return True


class BuildCore(build_ext):
    """Compiles with zig, a build requirement, so that the system needs no compiler."""

    def run(self) -> None:
        """Builds into the wheel, or beside the sources for an editable install."""
        folder = LIBRARY_FOLDER if self.editable_mode else Path(self.build_lib, "urban_pvs", "core", "native")
        compile_library(folder / LIBRARY_NAME, zig_compiler(this_platform()), ["-s"])


class AnyPythonWheel(bdist_wheel):
    """The core is loaded with ctypes, so one wheel serves every Python of a platform."""

    def get_tag(self) -> tuple[str, str, str]:
        """The wheel's Python, ABI and platform."""
        target = this_platform()
        return "py3", "none", target.wheel_tag if target else super().get_tag()[2]


manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
subpackages = find_packages(exclude=["benchmarks*", "tests*", "tools*"])
readers = ["c/urban_pvs.h", "godot/addons/urban_pvs/**/*", "unity/**/*"]
readers += [f"three/{files}" for files in ("LICENSE", "README.md", "*.json", "remote/*", "src/**/*.ts")]
headers = ["core/native/pvs.h", "core/tolerances.h"]
setup(
    version=manifest["version"],
    package_dir={"urban_pvs": "."},
    packages=["urban_pvs", *(f"urban_pvs.{name}" for name in subpackages)],
    package_data={
        "urban_pvs": ["blender_manifest.toml", "py.typed", *headers, *(f"engines/{each}" for each in readers)]
    },
    include_package_data=False,
    distclass=NativeDistribution,
    cmdclass={"build_ext": BuildCore, "bdist_wheel": AnyPythonWheel},
)
