# ruff: noqa: E501
"""The link format. Entries may be added to link_format.json; none may change or go."""

import json
from pathlib import Path
from urllib.parse import parse_qs

import pytest

from pages.lessons import LESSONS
from pages.widgets.controls.linked import CONTROLS
from pages.widgets.links import complaints
from pages.widgets.shell import PAGES, import_pages
from tests.pages.running import ROOT, open_page, text, visit_of

import_pages()
PINNED = json.loads(Path(__file__).with_name("link_format.json").read_text(encoding="utf-8"))
SAMPLES = {
    "compare?law=Burr&nu=2.5&c=3&load=0.6&show=PS&show=FB&measure=Waiting&axis=Linear&jobs=100k&seed=5&plain=true": "A plain run meets",
    "big_jump?giant=50&jump_load=0.5&left=ROS&right=SRPT&seed=3": "under ROS and",
    "job_size?nu=4&statistic=Mean&size=2.5&order=4&show=PS&jobs=100k": "Among jobs of size 2.5",
    "traffic?regime=From+empty&start_load=1.2&nth=100&arrivals=Gamma&gap_k=3": "After 10,000 jobs",
    "queue_length?topic=Vacations&vacations=Pareto&away_nu=1.5&away_mean=4&away_measure=Line&jobs=100k": "both count",
    "classes?classes=3&c1_weight=0.1&c3_law=Pareto&c3_nu=1.2&sharing=GPS&sharing=Gated&instant=true&jobs=100k": "Batch and Third have heavy",
    "planning?percentile=99.9&target=200&show=SRPT": "200",
    "planning?unit=ms&known=Median+and+p99&median=8&p99=90&deadline=400&show=PS": "jobs a second",
    "your_data?step=Replay&today=PS&other=FB&show=PS&load=0.5": "under PS. **FB would",
    "servers?servers=4&load=0.6&dispatch=Random&dispatch=By+size&pool_order=PS&jobs=100k": "1 job in",
    "servers?ask=How+many&offered=3&target=20&rule=Two+choices&pool_order=SRPT&jobs=100k": "Erlang C",
    "your_data?step=Replay&replay_servers=3&replay_rule=Random&show=PS": "3 servers",
    "policies?policies=PSJF-E&policies=Boost&error=1&boost=0.1&load=0.5&jobs=100k": "PSJF-E(1)",
    "policies?about=Unknown+sizes&places=4&quantum=3&unit=ms&load=0.5&jobs=100k": "RR(60)",
    "your_data?step=Replay&replay_policies=Aging&aging=0.1&today=LPS&places=4&show=PS": "under LPS(4)",
    "your_data?step=Replay&timeout=3&room=9&replay_load=1.5&show=FCFS": "FCFS sheds",
    "servers?ask=How+many&offered=3&target=20&timeout=2&may_shed=5&jobs=100k": "shed within 5%",
    "random_order?nu=2.5&backlog=100": "h = 1.2436",
}  # fmt: skip


def test_every_control_is_pinned_and_documented():
    assert CONTROLS.keys() == PINNED["controls"].keys() and set(PINNED["pages"]) <= set(PAGES)
    manual = (ROOT / "docs" / "links.md").read_text(encoding="utf-8")
    prefixes = ("gap_", "away_", "move_", "pin_", *(f"c{n}_" for n in range(1, 6)))
    for key in CONTROLS:
        assert f"`{key}`" in manual or key.startswith(prefixes)


@pytest.mark.parametrize("key", PINNED["controls"])
def test_a_control_keeps_its_default_and_every_value_that_it_took(key):
    default, values = PINNED["controls"][key]
    assert CONTROLS[key].default == default
    assert all(CONTROLS[key].accepts([value]) for value in values)


@pytest.mark.parametrize("link", SAMPLES)
def test_a_sample_link_opens_whole(link):
    page, query = link.split("?")
    app = open_page(page, query)
    assert visit_of(app).run.linked == {k: sorted(v) for k, v in parse_qs(query).items()}
    assert SAMPLES[link] in text(app)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_a_lesson_links_to_a_page_and_its_controls(lesson):
    page, _, query = lesson.link.partition("?")
    assert page in PAGES and complaints(parse_qs(query)) == []
