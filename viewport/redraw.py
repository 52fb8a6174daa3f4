"""Asks Blender to draw the 3D viewports again."""

from .viewports import shown_viewports


def redraw_viewports(region_type: str | None = None, but: int | None = None) -> None:
    """All their regions, or only those of one type. `but` is the `as_pointer` of one to leave out."""
    for place in shown_viewports():
        for region in place.area.regions:
            if region_type in (None, region.type) and region.as_pointer() != but:
                region.tag_redraw()
