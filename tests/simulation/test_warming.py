"""Warming leaves nothing to compile. Each check needs a process in which no kernel has run."""

import importlib
import itertools
import json
import pkgutil
import subprocess
import sys
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import queuetails as qt
from queuetails import simulation
from queuetails.model import Measure
from queuetails.model.disciplines import ClassDiscipline
from queuetails.model.pools import CENTRAL_ORDERS, Dispatch
from tests.cases import WITH_RARE_EVENTS
from tests.simulation.rare.test_policies import POLICIES


def is_kernel(value):
    """A part of kernels has no wrapper for Python to call, and the disk cache skips it."""
    return isinstance(value, Dispatcher) and not value.targetoptions.get("no_cpython_wrapper")


def signatures():
    """How many each kernel of the package has."""
    counts = {}
    for module in pkgutil.walk_packages(simulation.__path__, f"{simulation.__name__}."):
        for name, value in vars(importlib.import_module(module.name)).items():
            if is_kernel(value) and value.__module__ == module.name:
                counts[f"{module.name}.{name}"] = len(value.signatures)
    return counts


def home_page():
    for discipline in WITH_RARE_EVENTS:
        qt.simulated_tail(qt.Queue(qt.Lomax(1.5), 0.8), discipline, [1, 9], method="rare", jobs=1e4)


def everything_else():
    """With whole numbers for floats, and arrays of odd layouts, wherever a caller may give them."""
    from queuetails.simulation.experiments import backlog, given_size, size_bins
    from queuetails.simulation.experiments.averages import long_run_means

    x, queue = np.arange(1, 9)[::2], qt.Queue(qt.Lomax(3, mean=2), 0.6)
    for measure in Measure:
        qt.simulated_tail(queue, "fcfs", x, measure, jobs=10**4)
    for discipline in qt.Discipline.every():
        qt.simulated_tail(queue, discipline, x, jobs=10**4)
        qt.replay(x, np.broadcast_to(1, 4), discipline)
    for discipline in WITH_RARE_EVENTS:
        qt.simulated_tail(queue, discipline, x, "waiting", size=2, jobs=10**4)
    qt.simulated_tail(queue, "fcfs", x, "busy-period", method="rare", jobs=10**4)
    for gaps in (qt.Exponential(), qt.Deterministic(), qt.Gamma(2)):
        heavy, light = (qt.Queue(law, 0.9, gaps) for law in (qt.Weibull(0.6), qt.Gamma(2)))
        for discipline in WITH_RARE_EVENTS:
            qt.simulated_tail(heavy, discipline, x, method="rare", jobs=10**5)
        for model, measure in itertools.product((heavy, light), ("waiting", "workload")):
            qt.simulated_tail(model, "fcfs", x, measure, method="rare", jobs=10**5)
    for discipline in ("fcfs", "ps", "lcfs-pr"):
        qt.simulated_tail(queue, discipline, x, "queue-length", method="rare", jobs=10**4)
    given_size.mean_and_variance(queue, qt.Discipline.PS, 2, 10**4, 0)
    for method in ("plain", "rare"):
        away = qt.Queue(qt.Lomax(3), 0.6, vacations=qt.Deterministic(2))
        qt.simulated_tail(away, "fcfs", x, method=method, jobs=10**4)
        for move in (None, qt.Deterministic(1)):
            each = qt.JobClass(qt.Lomax(3), 0.2, weight=2, switchover=move)
            for classes in ([each], [each] * 3):
                for discipline in ClassDiscipline:
                    request = qt.MultiClassQueue(classes), discipline, x
                    qt.simulated_tail(*request, method=method, job_class=0, jobs=10**4)
    for rule, discipline in itertools.product(Dispatch, CENTRAL_ORDERS):
        for law in (qt.Lomax(3, mean=2), qt.Deterministic(1)):
            qt.simulated_tail(qt.Pool(law, 0.5, 3, rule), discipline, x, jobs=10**5)
        qt.replay(x, np.broadcast_to(1, 4), discipline, servers=2, dispatch=rule)
    for policy in POLICIES:
        qt.replay(x, np.broadcast_to(1, 4), policy)
        qt.replay(
            x, x, policy, servers=2, dispatch="shortest-queue", estimates=np.broadcast_to(1, 4)
        )
        qt.simulated_tail(qt.Queue(qt.Lomax(3), 0.6), policy, x, method="rare", jobs=10**5)
    for limits in ({"timeout": 1}, {"room": 3}, {"timeout": qt.Deterministic(2), "room": 3}):
        qt.replay(x, np.broadcast_to(1, 4), "srpt", **limits)
        for discipline in ("fcfs", "ros"):
            qt.simulated_tail(qt.Shedding(queue, **limits, load=2), discipline, x, jobs=10**5)
    backlog.backlog_tail(queue, 10, np.array([0.5]), 0)
    long_run_means(queue, 10**4, 0)
    deque(size_bins.by_size(queue, tuple(qt.Discipline), np.array([1.0, 2.0]), 10**4, 0))


def stages():
    from queuetails.simulation import warming

    seen = {"imported": signatures()}
    warming.rare_events()
    seen["rare events"] = signatures()
    home_page()
    seen["home page"] = signatures()
    steps = warming.the_rest()
    names = [next(steps)]
    seen["first step named"] = signatures()
    names += steps
    seen["the rest"] = signatures()
    everything_else()
    return seen | {"everything": signatures(), "steps": names}


@pytest.fixture(scope="module")
def after():
    command, root = [sys.executable, "-m", __name__], Path(__file__).parents[2]
    done = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_importing_compiles_nothing(after):
    assert set(after["imported"].values()) == {0}


def test_the_home_page_needs_only_the_rare_events(after):
    assert after["home page"] == after["rare events"] != after["imported"]


def test_a_step_is_named_before_it_is_taken(after):
    assert after["first step named"] == after["home page"]
    assert len(set(after["steps"])) == len(after["steps"]) and all(after["steps"])


def test_every_kernel_is_compiled_once_and_for_all(after):
    assert after["everything"] == after["the rest"] == dict.fromkeys(after["imported"], 1)


if __name__ == "__main__":
    print(json.dumps(stages()))
