"""Every page runs to completion at any setting, and prints and plots no missing value.

It draws a figure, or else refuses with a reason and with a remedy that leads to one.

A quick share runs by default, and QUEUETAILS_SWEEP=full runs the whole.
"""

import os
import re

import pytest

import queuetails as qt
from pages.widgets.controls import sizes
from pages.widgets.controls.linked import CONTROLS
from pages.widgets.runtime.scripts import script
from pages.widgets.shell import PAGES
from queuetails.figures.common.export import figure_csv
from tests.pages.running import open_page, settle, tasks_of, text, visit_of
from tests.pages.settings import MENUS, every_entry, is_menu, random_mix, with_obstacles
from tests.views import VIEWS, has_a_figure

FULL = os.environ.get("QUEUETAILS_SWEEP") == "full"
MIXES = range(360 if FULL else 36)
QUICK_ENTRIES = [link for link in every_entry() if "jobs=100k" in link][::19]
QUICK_STRIDE = 23
"""It has no factor in common with the numbers of obstacles and units, so all of those come up."""
SIZES = {each.key for each in sizes.CONTROLS}

MISSING = re.compile(r"\bnan\b|\binf\b|\de[-+]\d", re.IGNORECASE)
DASH_FOR_A_NUMBER = re.compile(r"(?<!\w)–(?!\w)")

MOST_REMEDIES = 4
"""A random mix may stand in the way of a figure in several respects, and a remedy mends one."""


def check(link, figures):
    """Returns the number of remedies that it took to get a figure."""
    app = open_page(*link.split("?"))
    for remedies in range(MOST_REMEDIES + 1):
        check_sound(app, figures)
        if shows_a_figure(app) or not has_a_figure(link):
            return remedies
        assert app.main.info or app.main.warning, "no figure, and no reason"
        figures.clear()
        settle(remedies_of(app)[0].click().run())
    raise AssertionError("the remedies lead to no figure")


def remedies_of(app):
    return [each for each in app.button if each.key.startswith("remedy_")]


def shows_a_figure(app):
    """A chart, or the animation of See why."""
    components = {each.proto.component_name for each in app.get("bidi_component")}
    return bool(components & {"figure", "player"})


def check_sound(app, figures):
    print(visit_of(app).run.linked, text(app), sep="\n")
    for job in tasks_of(app).values():
        assert not job.problem or isinstance(job.error, qt.NoResult), job.problem
    assert not MISSING.search(text(app))
    for kind in ("markdown", "caption", "info", "warning"):
        assert not any(DASH_FOR_A_NUMBER.search(item.value) for item in app.get(kind))
    for call, figure in figures.items():
        script(call)  # It refuses to name what is not public.
        assert not re.search(r"\bnan\b", figure_csv(figure))
        assert not re.search(r"\bnan\b|NaN|Infinity", str(figure.layout.to_plotly_json()))


@pytest.mark.parametrize("link", every_entry() if FULL else QUICK_ENTRIES)
def test_an_entry_of_a_menu(link, figures):
    check(link, figures)


@pytest.mark.parametrize("seed", MIXES)
def test_a_random_mix_of_all_controls(seed, figures):
    check(random_mix(seed), figures)


@pytest.mark.parametrize("link", with_obstacles() if FULL else with_obstacles()[::QUICK_STRIDE])
def test_every_remedy_leads_to_a_figure_and_changes_only_what_is_in_the_way(link, figures):
    app = open_page(*link.split("?"))
    offered = {each.label: each.key for each in remedies_of(app)}
    assert offered or shows_a_figure(app)
    before = dict(visit_of(app).settings)
    for label, key in offered.items():
        app = settle(open_page(*link.split("?")).button(key).click().run())
        check_sound(app, figures)
        after = visit_of(app).settings
        changed = {key for key in after if after[key] != before.get(key)}
        assert changed and "unit" not in changed, label
        assert changed.isdisjoint({"median", "p99"}) and len(changed - SIZES) <= 3, (label, changed)
        assert label not in {each.label for each in remedies_of(app)}, f"{label} loops"
        # Sizes that cannot be matched hide whatever else is in the way.
        assert shows_a_figure(app) or (key == "remedy_sizes" and remedies_of(app)), label


@pytest.mark.parametrize("view", dict.fromkeys([*VIEWS, *MENUS]) if FULL else VIEWS)
def test_the_embedded_form_of_a_view(view, figures):
    assert check(f"{view}&jobs=100k&figure_only=true", figures) == 0


def test_the_sweep_knows_every_page_and_every_menu():
    assert {view.partition("?")[0] for view in MENUS} == set(PAGES)
    swept = {key for keys in MENUS.values() for key in keys}
    views = {view.partition("?")[2].partition("=")[0] for view in MENUS}
    assert set(filter(is_menu, CONTROLS)) - swept - views == {"projector", "figure_only"}
    for key in filter(is_menu, views - {"", "unit", "pinned"}):
        for label in CONTROLS[key].options:
            assert any(view.endswith(f"{key}={label.replace(' ', '+')}") for view in MENUS)
