"""What the commands print."""

from collections.abc import Mapping, Sequence

from ..core.query.bake import Bake
from ..core.query.report import Summary, assumes_level_ground, culling_figures, method_of, notes_by_heading


def plain(text: str) -> str:
    """Escapes what a terminal would obey or could not show. Names come from other people's files."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def describe(bake: Bake, summary: Summary, most_notes: int | None = None) -> list[str]:
    """A bake's figures and notes, as lines."""
    settings, ground = bake.settings, int(bake.placements.is_ground.sum())
    figures = {
        "Method": method_of(bake),
        "Cell size": f"{settings.cell_size:g} m",
        "Eye height": f"{settings.eye_height:g} m",
        "Ceiling": f"{settings.ceiling:g} m" if settings.ceiling else "none",
        "Adaptive cells": f"within {settings.adaptive_slack:.0%}" if settings.adaptive_cells else "no",
        "Gap tolerance": f"{settings.gap_tolerance:g} m",
        "Margin": f"{settings.margin:g} m",
        "Camera margin": f"{settings.camera_margin:g} m",
        "Bounds margin": f"{settings.bounds_margin:g} m",
        "Compression margin": f"{settings.compression_margin:g} m",
        "Back faces": "culled" if settings.cull_back_faces else "as each material says",
        "Objects": f"{len(bake.names):,}",
        "Ground objects": "none, so a level plane was assumed" if assumes_level_ground(bake) else f"{ground:,}",
        "Cells": f"{bake.cell_count:,}",
    }
    figures |= {name: ", ".join(values) for name, values in culling_figures(bake, summary).items()}
    if bake.cell_count:
        low, high = bake.cell_bounds(summary.worst_cell)
        x, y, z = ((low + high) / 2).round(2).tolist()
        figures["Worst cell"] += f", at x = {x:.10g}, y = {y:.10g}, z = {z:.10g}"
    lines = [_line(name, value) for name, value in figures.items()]
    if summary.assessment:
        lines.append(_line("Verdict", " ".join(summary.assessment.sentences())))
        lines += listing("Advice", [each.sentence() for each in summary.assessment.advice])
    for heading, reasons in notes_by_heading(bake).items():
        notes = [f"{bake.names[row]} {reason}" for reason, rows in reasons.items() for row in rows]
        lines += listing(heading, notes, most_notes, ", which `urban-pvs info` lists")
    return lines


def describe_time(seconds: Mapping[str, float]) -> list[str]:
    stages = [f"  {stage:<13} {spent:,.2f} s" for stage, spent in seconds.items()]
    return [_line("Time", f"{sum(seconds.values()):,.2f} s"), *stages]


def listing(heading: str, items: Sequence[str], most: int | None = None, hint: str = "") -> list[str]:
    """A count and the items under it, or nothing if there are none."""
    rest = [f"  and {len(items) - most:,} more{hint}"] if most is not None and len(items) > most else []
    return [_line(heading, f"{len(items):,}"), *(f"  {item}" for item in items[:most]), *rest] if items else []


def _line(name: str, value: str) -> str:
    return f"{name + ':':<15} {value}"
