import numpy as np
import pytest

import queuetails as qt
from queuetails.figures.onset import onset_figure
from queuetails.studies.onset import MAP_INDICES, MAP_LOADS, OnsetMap, onset


@pytest.mark.parametrize(
    ("law", "load", "discipline"),
    [
        (qt.Lomax(1.5), 0.8, "ps"),
        (qt.Lomax(1.5, mean=7), 0.65, "fb"),
        (qt.Lomax(1.2), 0.9, "lcfs-pr"),
        (qt.Lomax(1.75), 0.35, "lcfs-pr"),
        (qt.Lomax(1.5), 0.5, "fcfs"),
        (qt.Burr(4), 0.9, "lcfs-np"),
        (qt.Pareto(2.5), 0.05, "ros"),
        (qt.Lognormal(1.5), 0.5, "lcfs-pr"),
        (qt.Hyperexponential(10), 0.5, "fcfs"),
    ],
    ids=str,
)
def test_the_search_finds_what_a_dense_scan_finds(law, load, discipline):
    queue, x = qt.Queue(law, load), np.geomspace(1e-3, 1e12, 1500)
    exact = qt.exact_tail(queue, discipline, x).p
    known = np.isfinite(exact)
    ratio = exact[known] / qt.asymptotic_tail(queue, discipline, x[known]).p
    last = np.flatnonzero(np.abs(ratio - 1) > 0.1)[-1]
    found = onset(queue, discipline)
    assert found.reached
    assert x[known][last] <= found.delay <= x[known][last + 1] * 1.001


def test_an_asymptote_that_is_exact_holds_everywhere():
    assert onset(qt.Queue(qt.Exponential(), 0.5), "fcfs").in_words == "everywhere"


def test_an_onset_beyond_the_depth_is_not_invented():
    assert not onset(qt.Queue(qt.Weibull(0.45), 0.9), "lcfs-pr").reached


@pytest.mark.parametrize("discipline", ["fb", "srpt", "ps"])
def test_an_onset_in_a_gap_of_the_exact_tail_is_given_as_a_range(discipline):
    queue = qt.Queue(qt.Lomax(4.5), 0.99)
    found = onset(queue, discipline)
    ends = [found.earliest, found.delay]
    ratio = qt.exact_tail(queue, discipline, ends).p / qt.asymptotic_tail(queue, discipline, ends).p
    assert ratio[0] > 1.1 >= ratio[1] and found.probability > 0
    assert "somewhere between" in found.in_words

    cells = [[None] * MAP_LOADS.size for _ in MAP_INDICES]
    cells[0][0] = found
    assert onset_figure(OnsetMap(cells, 0.1)).layout.annotations[0].text == "≥10⁻¹⁹"


def test_the_colour_bar_says_what_it_shows():
    assert "probability" in onset_figure(None).data[0].colorbar.title.text
