"""Who is protected from whom, and the sentences that say so."""

import math

import numpy as np
import pytest

import queuetails as qt
from queuetails.asymptotics.classes import exposure
from queuetails.model.classes import TaggedClass, Unstable
from queuetails.model.disciplines import ClassDiscipline
from queuetails.studies import finish
from queuetails.studies.classes import (
    class_tails,
    protection,
    rate_in_words,
    who_is_heavy,
    with_a_curve,
)

GPS, ALL = ClassDiscipline.GPS, list(ClassDiscipline)
LIGHT, HEAVY = qt.Exponential(), qt.Lomax(1.5, mean=2)


def mix(*classes, **more):
    return qt.MultiClassQueue(
        [
            qt.JobClass(law, load, name=name, **more)
            for name, (law, load) in zip("ABCDE", classes, strict=False)
        ]
    )


FOUR = mix((LIGHT, 0.3), (HEAVY, 0.4), (LIGHT, 0.05), (LIGHT, 0.05))


def test_small_classes_leave_their_unused_share_to_the_others():
    assert (FOUR.share(0), FOUR.kept_rate(0)) == pytest.approx((0.25, 0.45))
    assert protection(FOUR, 0, GPS) == ("**protected**", "")
    assert "needs 30% of the server, and GPS lets it have 45% while B" in rate_in_words(FOUR, 0)
    with pytest.raises(qt.NoResult, match=r"papers cited here give no formula.* to get, 0\.45"):
        qt.asymptotic_tail(FOUR, "gps", 1, job_class=0)


@pytest.mark.parametrize("load", [0.3, 0.4, 0.55])
def test_protection_is_what_a_simulation_shows(load):
    queue = mix((LIGHT, load), (qt.Lomax(1.5), 0.2), (LIGHT, 0.05), (LIGHT, 0.05))
    is_protected = TaggedClass(queue, GPS, 0).is_protected
    assert is_protected == (load < 0.45)
    run = qt.simulated_tail(queue, "gps", np.arange(10, 201, 10), job_class=0, jobs=10**7)
    if is_protected:  # The run has no value at 200, so the tail must be seen to fall before it.
        assert (run.p < 1e-3).any()
    else:
        assert (run.lower > 1e-3).all()


def test_it_may_take_two_giants_at_once():
    queue = mix((LIGHT, 0.4), (HEAVY, 0.1), (qt.Lomax(2.5), 0.1))
    assert (queue.rate_left(0, [1]), queue.kept_rate(0)) == pytest.approx((0.45, 1 / 3))
    assert protection(queue, 0, GPS) == ("exposed to B and C", "tail index unknown")
    alone = mix((LIGHT, 0.5), (HEAVY, 0.1), (qt.Lomax(2.5), 0.1))
    assert exposure(TaggedClass(alone, GPS, 0)).index == 0.5


def test_an_overloaded_server_keeps_the_classes_that_gps_leaves_enough():
    queue = mix((LIGHT, 0.3), (HEAVY, 0.9), (LIGHT, 0.05), (LIGHT, 0.05))
    assert exposure(TaggedClass(queue, GPS, 0)).index == math.inf
    with pytest.raises(Unstable, match=r"class B is unstable: .* below the 0\.6 "):
        TaggedClass(queue, GPS, 1)
    unstable = [d.label for d in ALL if protection(queue, 0, d)[0] == "unstable"]
    assert unstable == ["FCFS", "PS", "Exhaustive", "Gated"]
    drawn = [with_a_curve(queue, place, ALL) for place in (0, 1)]
    assert drawn == [("priority-np", "priority-pr"), ()]


def test_light_classes_are_not_called_harmless():
    queue = mix((LIGHT, 0.3), (qt.BoundedPareto(1.5, 1e8, mean=2), 0.4))
    assert "can still hold up another for long" in who_is_heavy(queue)
    curves = finish(class_tails(queue, 0, ["fcfs", "priority-pr"], "sojourn", 10**5, 0))
    assert "under **Priority-PR**" in curves.finding
    assert "a plain run may be off" in curves.cautions[0]


def test_equal_heavy_classes_are_exposed_to_each_other():
    queue = mix((HEAVY, 0.3), (HEAVY, 0.4))
    protected = [d.label for d in ALL if protection(queue, 0, d)[0] == "**protected**"]
    assert protected == ["Priority-PR", "PS", "GPS"]
    assert protection(queue, 0, ClassDiscipline.FCFS) == ("exposed to B", "tail index 0.5")


def test_heavy_switchovers_are_named_among_light_classes():
    queue = mix((LIGHT, 0.3), (LIGHT, 0.4), switchover=HEAVY)
    exposed = [d.label for d in ALL if protection(queue, 0, d)[0] == "exposed to switch-overs"]
    assert exposed == ["Exhaustive", "Gated"]
