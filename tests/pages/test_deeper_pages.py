"""Classes, Queue length and Traffic: what comes first, and how often a thing is said."""

import pytest

from tests.pages.running import charts_of, open_page, settle, text


def remedies_of(app):
    return [each for each in app.button if each.key.startswith("remedy_")]


def test_the_table_of_classes_comes_before_any_figure():
    app = open_page("classes", "classes=3&sharing=FCFS&sharing=Priority-PR&jobs=100k")
    kinds = [element.type for element in app.main]
    assert kinds.index("table") < kinds.index("bidi_component")
    assert list(app.table[0].value["Class"]) == ["**Interactive**", "**Batch**", "**Third**"]


@pytest.mark.parametrize(
    ("link", "figures"),
    [
        ("classes?classes=5&c2_load=0.9", 1),
        ("classes?classes=5&c2_load=0.9&sharing=GPS&sharing=PS", 0),
        ("traffic?regime=From+empty&law=Deterministic&arrivals=Deterministic", 0),
        ("traffic?regime=Light+traffic&law=Deterministic&arrivals=Deterministic", 0),
    ],
)
def test_one_obstacle_gives_one_notice_and_one_remedy(link, figures):
    app = open_page(*f"{link}&jobs=100k".split("?"))
    (remedy,) = remedies_of(app)
    assert (len(app.info), len(charts_of(app))) == (1, figures)
    app = settle(remedy.click().run())
    assert not app.info and len(charts_of(app)) >= 2


@pytest.mark.parametrize("regime", ["From+empty", "Light+traffic"])
def test_a_limit_that_two_figures_lack_is_reported_once(regime):
    app = open_page("traffic", f"regime={regime}&jobs=100k")
    assert [line.value for line in app.caption].count("There is no asymptote.") == 1


def test_a_plain_run_that_can_err_either_way_is_not_called_too_low():
    page = text(open_page("queue_length", "topic=Busy+period&period=Residual+service&jobs=100k"))
    assert "The dots may be too low or too high" in page
