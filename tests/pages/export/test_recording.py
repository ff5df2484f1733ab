"""A recording holds what the dashboard draws, as HTML without a trace of Markdown."""

import html
import json
import re

import pytest

from pages import theory
from pages.export.markdown import as_a_line, as_paragraphs
from pages.export.recording import NotRecorded, record
from pages.export.views import View, named_by
from pages.widgets.display.theorems import statement
from pages.widgets.runtime.components import data_of
from tests.pages.running import charts_of, open_page
from tests.views import VIEWS, has_a_figure

MARKDOWN = re.compile(r"\*\*|[$\\]|:[a-z-]+\[|:material|&nbsp|\b(NaN|nan|None)\b")


def joined(value, pieces):
    if isinstance(value, list):
        return [joined(each, pieces) for each in value]
    if not isinstance(value, dict):
        return value
    if "$" in value:
        return joined(pieces[value["$"]], pieces)
    return {key: joined(each, pieces) for key, each in value.items()}


def shots_of(link, **setting):
    ((view,),) = named_by([link])
    recording = record(view, {key: [text] for key, text in setting.items()})
    return joined(recording.shots, recording.pieces), recording


def words(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


@pytest.mark.parametrize("link", VIEWS)
def test_every_view_has_its_figure_and_its_words(link):
    shots, recording = shots_of(f"{link}&jobs=100k")
    shot = shots[-1]
    assert shot["figures"] or not has_a_figure(link)
    assert set(re.findall(r'data-slot="([^"]*)"', shot["html"])) == shot["figures"].keys()
    assert "<h1>" in shot["html"] and re.search('class="(markdown|table)"', shot["html"])
    labels = "".join(each.label + each.help for each in recording.sliders.values())
    assert MARKDOWN.findall(words(shot["html"] + labels)) == []
    assert all(each.value in each.positions for each in recording.sliders.values())


def test_a_figure_and_its_sentence_are_the_dashboards_at_that_setting():
    query = "show=FCFS&show=SRPT&jobs=100k"
    (shot,), _ = shots_of(f"compare?{query}", nu="2.5", load="0.6")
    app = open_page("compare", f"{query}&nu=2.5&load=0.6")
    assert shot["figures"]["chart_tails"]["figure"] == json.loads(
        data_of(charts_of(app)[0].proto)["figure"]
    )
    (finding,) = (each.value for each in app.markdown if "stays longer than" in each.value)
    assert as_paragraphs(finding) in shot["html"]


def test_one_recording_leaves_nothing_behind_for_the_next():
    shots_of("random_order?nu=3&load=0.3")
    (shot,), recording = shots_of("random_order")
    assert shot["link"] == {} and "ν = 1.5, h = 0.9026" in shot["html"]
    assert recording.sliders["nu"].value == "1.5"


def test_a_setting_that_takes_too_long_is_given_up():
    with pytest.raises(NotRecorded, match="too long"):
        record(View("servers", {"jobs": ["100M"], "seed": ["404"]}), {}, most_seconds=0)


def test_every_formula_becomes_mathml():
    for records in theory.SECTIONS.values():
        for markup in (as_paragraphs(statement(each)) for each in records):
            assert "<math" in markup and MARKDOWN.findall(words(markup)) == []
            assert "~" not in words(markup)


def test_directives_nest_and_markup_in_a_text_stays_text():
    line = as_a_line(':small[:color[●]{foreground="#D55E00"} **E[B]** <b>] 12:30[a]')
    assert line == (
        '<span class="small"><span class="color" style="color: #D55E00">●</span> '
        "<strong>E[B]</strong> &lt;b&gt;</span> 12:30[a]"
    )
