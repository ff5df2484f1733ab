"""A result prints as one short line, and shows as a table in a notebook."""

import re

import numpy as np
import pandas as pd
import pytest

import queuetails as qt
from queuetails.simulation.replaying.records import Delays

MM1 = qt.Queue(qt.Exponential(), 0.5)
MARKUP = "<img src=x onerror=alert(1)>"
SIZES = qt.Lomax(1.5).rvs(5000, 0)

RESULTS = {
    "a long tail": lambda: qt.exact_tail(MM1, "fcfs", np.geomspace(1, 1e4, 300).reshape(3, 100)),
    "a tail without values": lambda: qt.simulated_tail(MM1, "fcfs", [1e3, 1e4], jobs=100),
    "a long one without": lambda: qt.simulated_tail(MM1, "fcfs", np.arange(900, 999), jobs=100),
    "a tail without points": lambda: qt.asymptotic_tail(MM1, "fcfs", []),
    "a fit": lambda: qt.fit_sizes(SIZES),
    "a fit of few sizes": lambda: qt.fit_sizes(np.arange(1, 12)),
    "a fit without a mean": lambda: qt.fit_sizes(SIZES**2 + 1),
    "a fit of shares": lambda: qt.fit_sizes(SIZES, counted=False),
    "jobs": lambda: qt.read_jobs(pd.DataFrame({MARKUP: [*SIZES, MARKUP]}), size=MARKUP),
    "delays": lambda: qt.replay(2.0 * np.arange(5000), SIZES, "ps"),
    "no delays": lambda: qt.replay([], [], "ps"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_it_is_short_and_holds_no_missing_number_and_no_markup_of_the_user(name):
    result = RESULTS[name]()
    line, html = repr(result), result._repr_html_()
    assert len(line) < 200 and "\n" not in line and line.startswith(f"<{type(result).__name__} ")
    assert not re.search(r"\bnan\b", line + html, re.I) and "<img" not in html
    assert len(html) < 4000


def test_a_tail_gives_its_values_and_the_band_of_a_simulation():
    exact = qt.exact_tail(MM1, "fcfs", [2, 4, 1000])
    assert repr(exact) == (
        "<Tail at 3 points, 1 without a value: p(2) = 0.3679, p(4) = 0.1353, p(1000) = –>"
    )
    assert "<td>4</td><td>0.1353</td>" in exact._repr_html_()
    run = qt.simulated_tail(MM1, "fcfs", 2, jobs=10**4)
    assert f"({run.lower[0]:.4g} to {run.upper[0]:.4g})" in repr(run)


def test_a_fit_gives_its_verdict():
    fit = qt.fit_sizes(SIZES)
    assert repr(fit).startswith(f"<Fit of 5,000 sizes: heavy-tailed, ν = {fit.tail.nu:.3g} (from ")
    assert (
        f"Lomax(nu={next(f.law.nu for f in fit.laws if f.name == 'lomax'):.4g}" in fit._repr_html_()
    )
    assert "ν" not in repr(qt.fit_sizes(qt.Exponential().rvs(5000, 0)))


def test_delays_give_their_percentiles_with_the_share_that_has_none():
    assert repr(qt.replay([0, 1, 2], [4, 2, 1], "srpt")) == (
        "<Delays of 3 jobs: sojourn mean 3.667, median 2, p99 7, max 7>"
    )
    some = Delays(np.array([1, np.nan, 2, 3]), np.array([0, np.nan, 1, 1]))
    assert all("of which 1 (25%) shed" in text for text in (repr(some), some._repr_html_()))
