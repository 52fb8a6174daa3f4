"""The sums that tolerances.h writes out against the promise."""

import math

import pytest

from urban_pvs.core import tolerances as t

PROMISED_DISTANCE, OPEN_SHARE = 0.01, 0.1


def test_erosion_pays_for_the_errors_of_outlines():
    assert pytest.approx(0.058) == 3 * t.OUTLINE_ERROR + t.SIMPLIFY_ERROR + t.OCCLUDER_CLEARANCE
    assert t.SAME_CORNER + t.WELD < t.OCCLUDER_CLEARANCE / 2


def test_slices_pay_for_the_errors_of_outer_hulls():
    assert t.COVER_SLACK < t.ROOF_MARGIN
    assert 5 * t.COVER_SLACK + t.ROOF_MARGIN < t.SLICE_MARGIN < t.FRAME_PADDING
    assert min(t.SAMPLE_CLEARANCE, t.OCCLUDER_CLEARANCE) > t.FACET_FLATNESS


def test_the_portal_graph_closes_only_what_the_promise_allows():
    assert 2 * t.GAP_SHARE < 1
    assert 2 * t.GROWTH_SHARE <= OPEN_SHARE
    assert math.sqrt(2) * t.GAP_SHARE < t.SLACK_SHARE
    assert t.CAMERA_CLEARANCE + t.FACE_THICKNESS < PROMISED_DISTANCE
