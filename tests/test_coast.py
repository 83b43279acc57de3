"""The maps' land and water."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from cpuebook.report.maps import draw_coast
from support import ROOT

# name: longitude, latitude, whether it is land
PLACES = {
    "Lake Okeechobee": (-80.8, 26.95, False),
    "central Florida": (-81.7, 27.2, True),
    "Lake Superior": (-87.5, 47.6, False),
    "Manitoulin Island, in Lake Huron": (-82.35, 45.75, True),
    "the Caspian Sea": (51.0, 39.0, False),
    "Antarctica": (60.0, -80.0, True),
    "the open Pacific": (-140.0, -40.0, False),
}


@pytest.mark.parametrize("name", PLACES)
def test_a_place_is_drawn_as_land_or_water(name):
    x, y, is_land = PLACES[name]
    figure = Figure(figsize=(2, 2))
    axes = figure.add_axes((0, 0, 1, 1))
    draw_coast(axes, (x - 0.5, y - 0.5, x + 0.5, y + 0.5), 2)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    middle = np.asarray(canvas.buffer_rgba())[100, 100]
    assert (middle < 255).any() == is_land


def test_the_shorelines_come_with_their_licence():
    for name, title in [("COPYING", "GNU GENERAL PUBLIC"), ("COPYING.LESSER", "GNU LESSER GENERAL PUBLIC")]:
        assert (ROOT / "data" / "coastline" / name).read_text(encoding="utf-8").split("LICENSE")[0].strip() == title
