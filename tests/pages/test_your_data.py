"""What the page shows of an upload, and the choices that it offers about one."""

import re

import numpy as np

from pages.widgets.controls.laws import FAMILIES
from tests.data.reading import FILES
from tests.pages.running import charts_of, open_page, settle, text


def given(data):
    app = open_page("your_data")
    return settle(app.file_uploader[0].set_value(("jobs", data, "text/plain")).run())


def choose(app, label, value):
    controls = [*app.selectbox, *app.number_input]
    return settle(next(each for each in controls if each.label == label).set_value(value).run())


def first_rows(app):
    """The cells as the browser gets them, so still escaped."""
    (table,) = (each.proto.body for each in app.get("html") if "<table" in each.proto.body)
    return [re.findall(r">([^<>]*)</t[hd]>", row) for row in table.split("<tr>")[1:]]


def test_the_first_rows_stay_text_and_show_what_was_understood():
    rows = "".join(f"2024-03-14 09:{k:02}:00,{k}:30,<i>x</i>\n" for k in range(21))
    app = given(f"arrival,duration,<b>note\n{rows}".encode())
    header, first, second, *_ = first_rows(app)
    assert header[2:] == ["arrival (time)", "duration (size)", "&lt;b&gt;note"]
    assert first[2:] == ["2024-03-14 09:00:00", "0:30", "&lt;i&gt;x&lt;/i&gt;"]
    assert (first[0].split()[0], second[0].split()[0]) == ("30", "90")
    assert "Jobs: 21\nMedian: 630 s\nLargest: 1,230 s\nSpan: 20 min\nUnit: s" in text(app)


def test_a_question_comes_with_the_first_rows_and_no_verdict():
    app = given((FILES / "time_or_length.csv").read_bytes())
    assert first_rows(app)[0] == ["created", "exec_time_seconds", "prompt_length"]
    assert "Choose under **Job sizes**" in text(app) and not charts_of(app)
    assert "prompt_length (size)" in first_rows(choose(app, "Job sizes", "prompt_length"))[0]


def test_weights_can_be_turned_off():
    app = given(b"size,count\n1,400\n2,90\n3,30\n5,8\n")
    assert "Jobs: 528" in text(app)
    assert "Jobs: 4\n" in text(choose(app, "Jobs of each size", "none"))


def test_a_threshold_is_used_and_one_too_high_is_explained():
    sizes = 1 + np.random.default_rng(0).pareto(1.4, 3000)
    app = given("\n".join(map(str, sizes)).encode())
    choose(app, "The tail starts at", 4.0)
    assert f"{np.sum(sizes >= 4)} largest sizes, from 4 up".lower() in text(app).lower()
    choose(app, "The tail starts at", 1e9)
    assert "The threshold must be at most" in app.warning[0].value
    assert app.number_input[0].value == 1e9 and "The tail is heavy" in text(app)


def test_the_table_spells_laws_and_parameters_as_the_menus_do():
    table = open_page("your_data").table[0].value
    assert {"Lomax", "Pareto mixture", "Bounded Pareto"} <= set(table["Law"]) <= FAMILIES.keys()
    assert table["Parameters"][0].startswith("Tail index ν = ")
