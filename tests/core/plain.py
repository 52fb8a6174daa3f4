"""Settings for the tests that concern neither the ceiling nor the default method, so that no new default moves them."""

from urban_pvs.core import Settings


def plain_settings(**others):
    """Footprints, one cell on each floor, and vertices that stay where they are."""
    return Settings(**{"method": "shrink", "ceiling": 0, "compression_margin": 0} | others)
