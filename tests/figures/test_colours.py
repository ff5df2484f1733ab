"""Series that share a figure can be told apart, on both themes and with colour blindness."""

import itertools

import numpy as np
import pytest

import queuetails as qt
from queuetails.figures.common.style import SERIES, STYLES
from queuetails.model.disciplines import ClassDiscipline
from queuetails.model.pools import Dispatch

# From linear RGB, as in Machado, Oliveira and Fernandes (2009) at full severity.
SIGHTS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
# Ottosson's (2020) Oklab, in which a distance of 0.02 is just noticeable.
TO_CONES = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
TO_OKLAB = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
PAGES = "#FFFFFF", "#171614"

LANDMARKS = ["FCFS", "PS", "SRPT"]
FIGURES = {
    "disciplines": [each.label for each in qt.Discipline.every()],
    "classes": [each.label for each in ClassDiscipline],
    "dispatch": [*(rule.label for rule in Dispatch), "Erlang C"],
    "one more server": ["Central: waiting", "Central: sojourn", "Random"],
    "policies": [*LANDMARKS, "SRPT-E", "PSJF-E", "SJF-E", "Aging", "Boost", "LPS", "RR"],
    "unknown sizes": ["FCFS", "ROS", "LCFS-NP", "LCFS-PR", "PS", "FB", "LPS", "RR"],
    "no interruptions": ["FCFS", "ROS", "LCFS-NP", "SJF", "SJF-E", "Aging", "Boost"],
}


def linear(colour):
    values = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def oklab(colour, sight="normal"):
    return TO_OKLAB @ np.cbrt(TO_CONES @ np.clip(SIGHTS[sight] @ linear(colour), 0, 1))


@pytest.mark.parametrize("sight", SIGHTS)
@pytest.mark.parametrize("figure", [*FIGURES, "other series"])
def test_the_series_of_a_figure_differ_in_colour(figure, sight):
    colours = [STYLES[name].colour for name in FIGURES.get(figure, ())] or SERIES
    for pair in itertools.combinations(colours, 2):
        one, other = (oklab(colour, sight) for colour in pair)
        assert np.linalg.norm(one - other) > (0.1 if sight == "normal" else 0.06), pair


@pytest.mark.parametrize("figure", FIGURES)
def test_the_series_of_a_figure_differ_in_shape(figure):
    symbols = [STYLES[name].symbol for name in FIGURES[figure]]
    assert len(set(symbols)) == len(symbols)


@pytest.mark.parametrize(
    ("series", "degrees"),
    [
        ([rule.label for rule in Dispatch], 30),
        (["Random", "Round robin"], 90),
        (["Central line", "Least work"], 90),
        (["FCFS", "ROS"], 40),
    ],
)
def test_series_differ_in_hue_and_most_where_their_curves_lie_on_each_other(series, degrees):
    hues = {name: complex(*oklab(STYLES[name].colour)[1:]) for name in series}
    for one, other in itertools.combinations(series, 2):
        assert abs(np.angle(hues[one] / hues[other], deg=True)) > degrees, (one, other)


def test_every_colour_shows_on_both_themes():
    for colour in {*SERIES, *(style.colour for style in STYLES.values())}:
        for page in PAGES:
            dim, bright = sorted(linear(each) @ [0.2126, 0.7152, 0.0722] for each in (colour, page))
            assert (bright + 0.05) / (dim + 0.05) > 2.2, (colour, page)
