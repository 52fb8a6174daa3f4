"""Follows the tutorial from install to export in a real Blender window, checks each step, and saves its pictures."""

import argparse
import shutil
from pathlib import Path

from PIL import Image
from window import HEIGHT, WIDTH, Window, open_window

_BUTTON_HEIGHT, _PAST_EXPORT = 20, 115  # pixels; the second from the first export button to the next panel's header
_SETTINGS = "bpy.context.scene.urban_pvs"
_IS_COMPARED = "module('panels.freshness').staleness_of(bpy.context.scene, bpy.context.view_layer) is not None"
_IS_IDLE = "not overlay().has_work(bpy.context.scene) and '…' not in legend()"


class Tour:
    def __init__(self, window: Window, pictures: Path) -> None:
        self.window, self._pictures = window, pictures

    def install(self, extension: Path) -> None:
        """As when the zip is dropped on the window."""
        window, copy = self.window, shutil.copy(extension, self.window.folder)
        window.send("mousemove", 700, 300)
        window.ask(f"with in_viewport(): bpy.ops.extensions.package_install_files('INVOKE_DEFAULT', url={copy!r})")
        self._save("install", (250, 200, 760, 450))
        window.send("key", "Return")
        window.wait_for("hasattr(bpy.types.Scene, 'urban_pvs')")

    def open(self, level: Path | None, street: tuple[float, float]) -> None:
        """Without a level, it adds the game town."""
        window, copy = self.window, str(self.window.folder / "city.blend")
        if level:
            shutil.copy(level, copy)
            window.ask(f"bpy.ops.wm.open_mainfile(filepath={copy!r}, load_ui=False)")
        else:
            window.ask(
                "bpy.data.batch_remove(list(bpy.data.objects))\nwith in_viewport(): bpy.ops.urban_pvs.add_town()"
            )
            window.ask(f"bpy.ops.wm.save_as_mainfile(filepath={copy!r})")
        for step, keys in enumerate(("ctrl+space", "n", "a")):
            window.send("mousemove", WIDTH // 2 + step, HEIGHT // 2)
            window.send("key", keys)
        window.ask(f"look_down_on({street}, 150)")
        window.wait_for("region('UI').active_panel_category != 'UNSUPPORTED'")
        window.ask("region('UI').active_panel_category = 'Urban PVS'; area().tag_redraw()")

    def bake(self) -> None:
        self.window.press("urban_pvs.bake")
        self.window.wait_for("overlay() and not module('operators.bake').running_job()")
        self._key("alt+a")

    def pick(self, street: tuple[float, float]) -> None:
        window = self.window
        window.wait_for(_IS_COMPARED)
        x, y = window.find("urban_pvs.export")
        window.click(x, y + _PAST_EXPORT)  # opens Look Around
        window.press("urban_pvs.pick_cell")
        window.click(*window.ask(f"on_screen((*{street}, 0))"))
        window.wait_for(f"{_SETTINGS}.overlay_follows == 'PICKED' and 'Drawn' in legend()")
        window.wait_for(_IS_COMPARED)
        self._save("viewport")

    def explain(self) -> None:
        """Why Visible? is a switch, which has no command to be found by. It is under Select Visible."""
        window = self.window
        x, y = window.find("urban_pvs.select_visible")
        window.click(x, y)
        window.click(x, y + _BUTTON_HEIGHT)
        window.wait_for("'A sight line reaches it' in legend()", 120)
        self._save("why-visible")
        window.click(x, y + _BUTTON_HEIGHT)
        self._key("alt+a")

    def preview(self) -> None:
        self.window.press("urban_pvs.preview_culling")
        self.window.wait_for("'Preview Culling' in legend()")
        self._require_culled()
        self._save("preview")

    def walk(self) -> None:
        """Forward, with Blender's own Walk Navigation, and then up to look."""
        window = self.window
        window.press("urban_pvs.stand_in_cell")
        first = window.ask("overlay().cell")
        self._key("shift+grave")
        window.send("keydown", "w")
        window.wait_for(f"overlay().cell != {first}")
        window.send("keyup", "w", "key", "Return")
        self._require_culled()
        self._save("street")
        window.press("urban_pvs.look_at_cell")
        window.wait_for("'frozen' in legend()")
        self._require_culled()

    def heat_map(self, street: tuple[float, float]) -> None:
        window = self.window
        window.press("urban_pvs.preview_culling")
        window.wait_for("len(shown_objects()) == len(bpy.context.view_layer.objects)")
        window.ask(f"look_down_on({street}, 220); {_SETTINGS}.show_heat_map = True; {_SETTINGS}.show_states = False")
        window.wait_for(f"{_IS_IDLE} and 'drawn by a cell' in legend()")
        self._save("heat-map")
        window.ask(f"{_SETTINGS}.show_heat_map = False")

    def export(self) -> None:
        window, exported = self.window, self.window.folder / "city.glb"
        window.press("urban_pvs.export")
        window.wait_for("len(bpy.context.window_manager.windows) == 2")
        browser = "bpy.context.window_manager.windows[1]"
        x, y = window.ask(f"{browser}.x + {browser}.width // 2, {HEIGHT} - {browser}.y - {browser}.height // 2")
        window.send("mousemove", x, y)
        window.send("key", "Return")
        window.wait_for(f"Path({str(exported)!r}).exists()")
        print(f"Exported {exported.stat().st_size / 1000:,.0f} kB")

    def _key(self, keys: str) -> None:
        self.window.send("mousemove", WIDTH // 2, HEIGHT // 2)
        self.window.send("key", keys)

    def _require_culled(self) -> None:
        """The viewport shows the active cell's set and no other mesh."""
        shown = self.window.ask("[name for name in shown_objects() if bpy.data.objects[name].type == 'MESH']")
        listed = self.window.ask("[overlay().bake.names[row] for row in overlay().bake.visible(overlay().cell)]")
        if sorted(shown) != sorted(listed):
            raise SystemExit(f"The viewport shows {len(shown)} objects, and the cell's set has {len(listed)}")
        print(self.window.ask("legend()").splitlines()[-1], flush=True)

    def _save(self, name: str, box: tuple[int, int, int, int] | None = None) -> None:
        picture = self.window.picture().crop(box or (0, 28, WIDTH, HEIGHT - 24))
        few_colours = picture.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
        few_colours.save(self._pictures / f"{name}.png", optimize=True)
        print(f"Saved {name}.png", flush=True)


def main() -> None:
    """Ends with an error at the first step that fails."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extension", type=Path, help="the zip for this machine")
    parser.add_argument("pictures", type=Path, help="the folder for the pictures")
    parser.add_argument("--level", type=Path, help="a .blend with level streets and no instances, in place of the town")
    parser.add_argument("--street", type=float, nargs=2, default=(15, -22), metavar=("X", "Y"), help="where to click")
    options = parser.parse_args()
    options.pictures.mkdir(parents=True, exist_ok=True)
    with open_window() as window:
        tour, street = Tour(window, options.pictures), tuple(options.street)
        tour.install(options.extension)
        tour.open(options.level, street)
        tour.bake()
        tour.pick(street)
        tour.explain()
        tour.preview()
        tour.walk()
        tour.heat_map(street)
        tour.export()
        if "Traceback" in window.log():
            raise SystemExit(f"Blender printed an error:\n{window.log()}")


if __name__ == "__main__":
    main()
