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
    controls = [*app.selectbox, *app.number_input, *app.text_input]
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


def test_a_proposed_pattern_is_one_click_away_and_in_no_link():
    app = given((FILES / "app_log_with_pid.log").read_bytes())
    assert "This log needs **A pattern for each line**" in text(app) and not charts_of(app)
    assert "Jobs: 30" in text(choose(app, "Job sizes", "column 3"))
    choose(app, "Job sizes", "")
    settle(next(each for each in app.button if each.label == "Use this pattern").click().run())
    assert "Jobs: 20\nMedian: 0.05135" in text(app) and "size" not in str(app.query_params)
    choose(app, "A pattern for each line", "len: (?P<size>")
    assert "cannot be read with this pattern" in text(app) and "missing )" in text(app)
    assert "Largest: 8,984" in text(
        choose(app, "A pattern for each line", r"r0.*len: (?P<size>\d+)")
    )


def test_a_weighted_sum_and_its_units_are_given_on_the_page():
    app = given(b"arrival,in_tokens,out_tokens\n0,1000,4\n1500,3000,8\n3000,500,80\n")
    assert "there is no column 'out'" in text(choose(app, "Or a weighted sum of columns", "2*out"))
    choose(app, "Or a weighted sum of columns", "0.1*in_tokens + 25*out_tokens")
    choose(app, "Unit of the sizes", "ms")
    assert "Median: 500 ms\nLargest: 2,050 ms\nSpan: 3 s" in text(
        choose(app, "Unit of the times", "ms")
    )


def test_a_histogram_is_chosen_from_a_page_of_metrics():
    buckets = (FILES / "buckets_dip.prom").read_text(encoding="utf-8")
    app = given((buckets + buckets.replace("job_", "other_").replace(" 1000", " 2000")).encode())
    assert "Jobs: 2,000" in text(choose(app, "Job sizes", "other_seconds"))
    assert "Jobs: 1,000" in text(choose(app, "Job sizes", "job_seconds"))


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
