import math
import re
import subprocess
import sys
from collections import defaultdict, deque

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import optimize

import queuetails as qt
from queuetails.model import Measure
from queuetails.simulation.plain.run import plain_run
from tests.cases import DISCIPLINES, reference_rows

MM1 = qt.Queue(qt.Exponential(), 0.8)


def assert_within_band(tail, expected):
    """Twice the 95% band is about four standard errors."""
    above, below = tail.p - expected, expected - tail.p
    held = (above <= 2 * (tail.p - tail.lower)) & (below <= 2 * (tail.upper - tail.p))
    assert np.all(held), f"{tail.p} ± {tail.upper - tail.p} at {tail.x}, against {expected}"


def finished(queue, jobs, seed=0, x=(1.0,), measure=Measure.SOJOURN):
    return deque(plain_run(queue, tuple(DISCIPLINES), measure, np.array(x), jobs, seed), 1)[0]


def light_tailed_references():
    """The reference values by request, so that one run serves all of a request's delays."""
    by_request = defaultdict(list)
    for queue, discipline, measure, x, expected in reference_rows("exponential"):
        by_request[queue, discipline, measure].append((x, expected))
    return [pytest.param(*asked, rows, id=asked[1]) for asked, rows in by_request.items()]


@pytest.mark.parametrize(("queue", "discipline", "measure", "rows"), light_tailed_references())
def test_light_tailed_reference_rows(queue, discipline, measure, rows):
    x, expected = np.transpose(rows)
    is_deep = expected < 1e-5
    jobs = 10**8 if is_deep.any() else 10**7
    tail = qt.simulated_tail(queue, discipline, x, measure, jobs=jobs)
    assert_within_band(tail, expected)
    assert (tail.upper < np.where(is_deep, 3, 1.15) * tail.p).all()


@pytest.mark.parametrize(
    "law", [qt.Exponential(2.0), qt.Pareto(4.5), qt.BoundedPareto(1.1, 30), qt.Deterministic()]
)
def test_known_means(law):
    queue = qt.Queue(law, 0.6)
    runs = [finished(queue, 200_000, seed) for seed in range(16)]
    for discipline in DISCIPLINES:
        means = np.array([run.mean(discipline) for run in runs])
        error = means.std(ddof=1) / 4
        assert error < 0.01 * means.mean()
        assert abs(means.mean() - qt.mean_delay(queue, discipline)) < 4.5 * error


@pytest.mark.parametrize(
    ("gaps", "transform"),
    [
        (qt.Deterministic(), lambda s: math.exp(-s)),
        (qt.Gamma(0.5, mean=7), lambda s: (1 + 2 * s) ** -0.5),
    ],
)
def test_gi_m_1(gaps, transform):
    sigma = optimize.brentq(lambda z: transform((1 - z) / 0.7) - z, 0, 0.99)
    x = np.array([0, 1, 5, 10])
    queue = qt.Queue(qt.Exponential(), 0.7, arrivals=gaps)
    tail = qt.simulated_tail(queue, "fcfs", x, "waiting", jobs=4e6)
    assert_within_band(tail, sigma * np.exp(-(1 - sigma) * x))


def test_atoms_of_deterministic_sizes_fall_on_the_right_side():
    queue, rho = qt.Queue(qt.Deterministic(0.1), 0.5), 0.5
    borel = [math.exp(-rho * n) * (rho * n) ** (n - 1) / math.factorial(n) for n in (1, 2, 3)]
    assert_within_band(qt.simulated_tail(queue, "lcfs-pr", [0.1, 0.2, 0.3]), 1 - np.cumsum(borel))


def test_bands_hold_the_truth_as_often_as_they_claim():
    x = np.array([0.5, 5, 15, 25])
    truth = 0.8 * np.exp(-0.2 * x)
    runs = [qt.simulated_tail(MM1, "fcfs", x, "waiting", jobs=10**5, seed=s) for s in range(400)]
    assert np.isfinite([run.p for run in runs]).all()
    coverage = np.mean([(run.lower <= truth) & (truth <= run.upper) for run in runs], axis=0)
    assert np.all((coverage > 0.91) & (coverage < 0.995))


def test_every_discipline_gets_the_same_jobs_alone_or_together():
    queue, x = qt.Queue(qt.Lomax(1.5), 0.8), [0.0, 3.0, 30.0]
    together = finished(queue, 700_000, 3, x, Measure.WAITING)
    alone = {
        order: qt.simulated_tail(queue, order, x, "waiting", jobs=700_000, seed=3)
        for order in DISCIPLINES
    }
    for order in DISCIPLINES:
        assert np.isfinite(alone[order].p).all()
        assert_array_equal(alone[order].p, together.tail(order).p)
    assert alone["fcfs"].p[0] == alone["ros"].p[0] == alone["lcfs-np"].p[0]


@pytest.mark.parametrize("nu", [1.1, 2.5])
@pytest.mark.parametrize("discipline", ["ros", "ps"])
def test_workers_do_not_change_the_result(nu, discipline):
    queue, x = qt.Queue(qt.Lomax(nu), 0.9), np.geomspace(0.1, 1e4, 9)
    one, three = (qt.simulated_tail(queue, discipline, x, jobs=3e6, workers=n) for n in (1, 3))
    assert np.isfinite(one.p[:7]).all()
    assert_array_equal([one.p, one.lower, one.upper], [three.p, three.lower, three.upper])
    assert one.note == three.note


@pytest.mark.parametrize("discipline", ["ros", "ps"])
def test_the_seed_changes_the_result(discipline):
    queue = qt.Queue(qt.Lomax(2.5), 0.9)
    one, other = (qt.simulated_tail(queue, discipline, 0.1, jobs=1e5, seed=s).p[0] for s in (0, 1))
    assert abs(one - other) > 0


def test_x_may_come_in_any_order_and_shape():
    tail = qt.simulated_tail(MM1, "ps", [[5, 1], [1, 1e6]], jobs=10**4)
    low, high = qt.simulated_tail(MM1, "ps", [1, 5], jobs=10**4).p
    assert low > high > 0
    assert_array_equal(tail.p, [[high, low], [low, np.nan]])


def test_the_note_warns_of_infinite_variance():
    assert "too low" in qt.simulated_tail(qt.Queue(qt.Lomax(2), 0.5), "ps", 1, jobs=1000).note
    assert "low" not in qt.simulated_tail(MM1, "ps", 1, jobs=1000).note


def test_the_budget_holds_and_the_note_says_what_was_cut():
    queue = qt.Queue(qt.Lomax(1.5), 0.99)
    notes = [qt.simulated_tail(queue, "fb", 1, jobs=2000, seed=seed).note for seed in range(200)]
    counts = np.array([int(re.search(r"of ([\d,]+) jobs", n)[1].replace(",", "")) for n in notes])
    assert counts.min() >= 2000
    assert counts.max() == 4000
    assert_array_equal(["were stopped" in note for note in notes], counts == 4000)


def test_the_budget_holds_at_the_heaviest_tail_and_the_highest_load():
    queue = qt.Queue(qt.Lomax(1.05), 0.99)
    for seed in range(20):
        assert 10**5 <= finished(queue, 10**5, seed).jobs <= 2 * 10**5


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_hundred_million_jobs_stay_under_400_mb():
    program = (
        "import queuetails as qt;"
        "qt.simulated_tail(qt.Queue(qt.Pareto(2.5), 0.8), 'srpt', [1, 10], jobs=10**8, workers=2);"
        "print(open('/proc/self/status', encoding='utf-8').read())"
    )
    status = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout
    assert int(re.search(rb"VmHWM:\s*(\d+) kB", status)[1]) * 1024 < 400e6


@pytest.mark.parametrize(
    "bad",
    [
        {"jobs": 0},
        {"jobs": 1.5},
        {"jobs": math.nan},
        {"seed": -1},
        {"workers": 0},
        {"method": "fast"},
        {"measure": "slowdown"},
        {"x": [1, -1]},
        {"x": math.nan},
        {"queue": qt.Lomax(2)},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        qt.simulated_tail(**{"queue": MM1, "discipline": "ps", "x": 1} | bad)


def test_the_share_that_was_cut_counts_every_batch():
    """At this load nearly every job is in a busy period of more than 100."""
    queue, orders = qt.Queue(qt.Exponential(), 0.999), [qt.Discipline.FCFS]
    runs = list(plain_run(queue, orders, Measure.WAITING, np.array([1.0]), 5 * 10**6, 0, 1, 100))
    assert len(runs) > 2 and runs[0].cut_share > 0.3
    assert runs[-1].cut_share == pytest.approx(runs[0].cut_share, rel=0.05)
