import itertools
import json
import random

import pytest

from pages.export.grid import grow, next_positions
from pages.export.recording import NotRecorded, Recording, Slider
from pages.export.views import SMALL, Budget, View
from pages.widgets.views import lessons_scenarios

POSITIONS = [str(number) for number in range(1, 41)]
SLIDERS = {key: Slider(key, key, "", "10", POSITIONS) for key in "ab"}


def grown(budget, seconds=1.0, kilobytes=0, fails=lambda setting: False, followed=()):
    def one(setting):
        if fails(setting):
            raise NotRecorded
        noise = random.Random(str(setting)).randbytes(1000 * kilobytes).hex()
        shots = [{"link": setting, "noise": noise}]
        return Recording(shots, {}, SLIDERS, seconds=seconds, followed=list(followed))

    first = one({key: ["10"] for key in SLIDERS})
    return grow(View("page", {}, budget), first, lambda settings: list(map(one, settings)))


def is_whole(grid):
    held = [tuple(text for (text,) in each.shots[0]["link"].values()) for each in grid.recordings]
    return sorted(held) == sorted(itertools.product(*grid.positions.values()))


@pytest.mark.parametrize(("seconds", "shape"), [(100, [1, 1]), (3, [3, 3]), (1, [6, 5])])
def test_a_costlier_view_gets_fewer_positions(seconds, shape):
    grid = grown(Budget(30, 1), seconds)
    assert [len(each) for each in grid.positions.values()] == shape and is_whole(grid)


def test_a_view_stays_within_its_megabytes_and_uses_most_of_them():
    grid = grown(Budget(1000, 0.3), kilobytes=10)
    assert 0.2 < grid.megabytes <= 0.3 and is_whole(grid)


def test_a_slow_machine_still_gets_the_least_settings():
    assert len(grown(Budget(1, 1, least=5), seconds=100).recordings) >= 5


def test_a_position_that_fails_is_left_out_with_all_its_combinations():
    grid = grown(Budget(60, 1), fails=lambda setting: setting == {"a": ["20"], "b": ["5"]})
    assert "20" not in grid.positions["a"] and is_whole(grid)
    assert len(grid.positions["b"]) > len(grid.positions["a"])


def test_beside_a_table_only_its_own_sliders_move_and_they_offer_every_position():
    sliders = json.loads(grown(Budget(5, 1), followed=["b"]).content)["sliders"]
    assert sliders["a"]["offered"] == ["10"]
    assert sliders["b"]["offered"] == POSITIONS and len(sliders["b"]["recorded"]) == 5


@pytest.mark.parametrize("start", ["1", "2", "7", "12"])
def test_a_short_slider_gets_each_of_its_positions_once(start):
    added = [*itertools.chain(*next_positions(Slider("k", "", "", start, POSITIONS[:12])))]
    assert sorted([start, *added], key=int) == POSITIONS[:12]


def test_the_least_settings_of_a_lesson_take_the_tail_index_across_two():
    nu = lessons_scenarios.NU
    positions = [f"{nu.low + step * nu.step:.3g}" for step in range(40)]
    added = itertools.chain(*next_positions(Slider(nu.key, "", "", "1.5", positions)))
    assert max(map(float, itertools.islice(added, SMALL.least - 1))) > 2
