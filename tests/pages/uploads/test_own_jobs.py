"""A visitor's own jobs and units on Compare, Planning, Servers and Replay."""

import math
from urllib.parse import parse_qs

import numpy as np
import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest

import queuetails as qt
from pages.widgets import shell
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.runtime.scripts import script
from queuetails.figures.common.export import figure_csv
from queuetails.words import number
from tests.pages.running import open_page, settle, text, visit_of

SIZES = np.round(1 + 40 * qt.Lomax(1.8).rvs(3000, 0))
STAMPS = np.datetime64("2024-03-01T10:00:00") + np.arange(SIZES.size) * np.timedelta64(100, "ms")


def _any_page():
    import importlib

    import streamlit as st

    from pages.widgets.runtime.background import page_run

    with page_run():
        importlib.import_module(f"pages.{st.session_state.get('_page', 'your_data')}").render()


def uploaded(tmp_path, unit, query, sizes=SIZES):
    rows = "".join(f"{at},{size:g} {unit}\n" for at, size in zip(STAMPS, sizes, strict=True))
    return with_the_file(tmp_path, f"arrival,size\n{rows}", query)


def with_the_file(tmp_path, contents, query):
    (tmp_path / "jobs.csv").write_text(contents, encoding="ascii")
    app = AppTest.from_function(_any_page, default_timeout=120)
    for key, values in parse_qs(query).items():
        app.query_params[key] = values
    file = "jobs.csv", (tmp_path / "jobs.csv").read_bytes(), "text/csv"
    return settle(app.run().file_uploader[0].set_value(file).run())


def control(app, label):
    controls = *app.toggle, *app.text_input, *app.selectbox, *app.number_input
    return next(each for each in controls if each.label == label)


def with_arrivals(app, label):
    return settle(control(app, "Arrivals").set_value(label).run())


def with_my_jobs(app, page):
    app.session_state["_page"] = page
    return settle(control(app.run(), "My jobs").set_value(True).run())


def test_my_jobs_stay_out_of_the_link_the_code_and_the_shared_jobs(tmp_path, figures, monkeypatch):
    app = with_my_jobs(uploaded(tmp_path, "ms", "show=FCFS&show=SRPT"), "compare")
    ending, going_on = (
        qt.quantile(qt.Queue(qt.Empirical(SIZES, tail=tail), 0.8), "fcfs", 0.99)
        for tail in ("end", "power")
    )
    assert f"**from {number(ending)} to {number(going_on)} ms**" in text(app)
    assert visit_of(app).run.linked.keys() == {"show"}
    assert not any(call.is_private or "Empirical" in repr(call) for call in SCHEDULER._tasks)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(go.Figure, "show", lambda figure: None)
    for name in ("ratio_figure", "tail_figure"):
        call, drawn = [each for each in figures.items() if each[0].function.__name__ == name][-1]
        exec(code := script(call, visit_of(app).run.origins), names := {})
        assert figure_csv(names["figure"]) == figure_csv(drawn) and len(code) < 1000


@pytest.mark.parametrize("view", ["Dispatch", "Fast+or+slow", "One+more", "How+many"])
def test_my_jobs_on_several_servers_stay_in_their_session(tmp_path, view):
    app = with_my_jobs(uploaded(tmp_path, "ms", f"ask={view}&jobs=1M"), "servers")
    assert " ms" in text(app) and "Your own sizes" in text(app)
    assert not any(call.is_private or "Empirical" in repr(call) for call in SCHEDULER._tasks)


def on(app, page):
    app.session_state["_page"] = page
    return settle(app.run())


def test_my_jobs_stay_on_through_a_second_upload(tmp_path):
    app = on(uploaded(tmp_path, "ms", "show=PS"), "planning")
    assert "These are textbook sizes" in text(app)
    with_my_jobs(app, "planning")
    for unit, removes_the_first in (("s", False), ("ms", True)):
        on(app, "your_data")
        if removes_the_first:
            settle(app.button("_remove").click().run())
        file = "other.csv", "\n".join(["size", *(f"{size:g} {unit}" for size in SIZES)]).encode()
        settle(app.file_uploader[0].set_value((*file, "text/csv")).run())
        shown = text(on(app, "planning"))
        assert control(app, "My jobs").value and f" {unit}, **PS can carry" in shown
        assert "textbook" not in shown and "assumes Poisson" not in shown


@pytest.mark.parametrize(
    "view",
    [
        "planning?plan=A+cap+on+size",
        "job_size?show=FCFS",
        "traffic?",
        "onset?discipline=FCFS",
        "classes?",
    ],
)
def test_a_view_that_cannot_use_my_jobs_says_so(tmp_path, view):
    page, query = view.split("?")
    app = uploaded(tmp_path, "ms", "")
    app.session_state["_page"] = "planning"
    control(app.run(), "My jobs").set_value(True).run()
    app.query_params.update(parse_qs(f"{query}&jobs=100k"))
    for key, (value,) in parse_qs(query).items():
        app.session_state[key] = [value] if key == "show" else value
    app.session_state["_page"] = page
    assert "cannot use your jobs" in app.run().main.info[0].value


def test_a_cap_on_size_says_that_it_cannot_use_a_median_and_a_p99():
    view = "plan=A+cap+on+size&cap_order=FCFS"
    assert "cannot use" not in text(open_page("planning", view, settled=False))
    typed = open_page("planning", f"{view}&unit=ms&known=Median+and+p99", settled=False)
    assert "cannot use your median and p99" in typed.main.info[0].value


def test_the_worst_wait_is_that_of_my_jobs(tmp_path):
    app = with_my_jobs(uploaded(tmp_path, "ms", "plan=Worst+wait&day=1000&jobs=1M"), "planning")
    waits = qt.replay(np.arange(3000) * 3000 / 2999 * SIZES.mean() / 0.8, SIZES, "fcfs").waiting
    assert f"the longest waiting time is {number(waits.max())} ms under FCFS" in text(app)
    assert " ms** on the median day" in text(app)


@pytest.mark.parametrize(
    "view",
    [
        "compare?show=FCFS",
        "policies?policies=Aging",
        "policies?about=No+interruptions",
        "servers?dispatch=Central+line",
    ],
)
def test_an_answer_for_a_file_with_times_says_what_the_replay_gives(tmp_path, view):
    page, query = view.split("?")
    app = with_my_jobs(uploaded(tmp_path, "ms", f"{query}&jobs=100k"), page)
    [warning] = [each.value for each in app.main.warning if "assumes Poisson" in each.value]
    assert "replay of" in warning
    if page == "compare":
        times = np.arange(3000) * 3000 / 2999 * SIZES.mean() / 0.8
        p99 = np.sort(qt.replay(times, SIZES, "fcfs").sojourn)[-31]
        assert f"sojourn time is {number(p99)} ms under FCFS" in warning


def test_how_many_replays_my_jobs_at_their_own_rate(tmp_path, figures, monkeypatch):
    app = with_my_jobs(uploaded(tmp_path, "ms", "ask=How+many&jobs=100k", 9 * SIZES), "servers")
    settle(control(app, "Target delay, in ms").set_value(4000).run())
    asked = 100 * np.arange(3000), 9 * SIZES, "fcfs", 4000
    assert control(app, "Arrivals").value == "As recorded" and not app.main.warning
    assert control(app, "Jobs a second").value == 10
    assert f"takes **{qt.servers_for_replay(*asked)} servers**" in text(app)
    at_random = qt.servers_for_replay(*asked, dispatch="random", seed=1)
    assert app.table[0].value.iloc[2, 1].split(",")[0] == str(at_random)
    assert visit_of(app).run.linked.keys() == {"ask", "jobs"}

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(go.Figure, "show", lambda figure: None)
    for call, drawn in list(figures.items())[-2:]:
        exec(code := script(call), names := {})
        assert figure_csv(names["figure"]) == figure_csv(drawn) and len(code) < 1000

    settle(control(app, "Jobs a second").set_value(25).run())
    assert "This is for 2.5 times the recorded traffic" in text(app)
    settle(control(app, "Jobs a second").set_value(1e6).run())
    settle(app.button("remedy_page").click().run())
    settle(control(app, "Target delay, in ms").set_value(10).run())
    assert "job sizes alone" in text(app) and control(app, "Jobs a second").value == 10
    assert "due to" in text(settle(app.button("remedy_page").click().run()))
    assert "set **Arrivals** to **As recorded**" in text(with_arrivals(app, "Gamma"))
    assert visit_of(app).run.linked["arrivals"] == ["Gamma"]


@pytest.mark.parametrize("factor", [1, 9])
def test_planning_says_if_the_files_own_rate_overloads_a_server(tmp_path, factor):
    app = with_my_jobs(uploaded(tmp_path, "ms", "show=PS", factor * SIZES), "planning")
    assert ("cannot keep up" in text(app)) == (factor * SIZES.sum() > 299_900)


def test_a_button_leads_from_the_file_to_how_many(tmp_path, monkeypatch):
    app, pages = uploaded(tmp_path, "ms", ""), []
    monkeypatch.setattr(shell, "go_to", pages.append)
    settle(app.button("_on_to_how_many").click().run())
    app.session_state["_page"] = pages[0]
    assert "due to" in text(settle(app.run())) and control(app, "Arrivals").value == "As recorded"


def test_planning_replays_my_jobs_under_every_order(tmp_path):
    app = with_my_jobs(uploaded(tmp_path, "ms", ""), "planning")
    assert "arrivals as recorded" in text(app) and "has 10 jobs a second" in text(app)
    p99 = np.sort(qt.replay(100 * np.arange(3000), SIZES, "fb").sojourn)[-31]
    assert app.table[0].value.iloc[5, -1] == f"{number(p99)} ms"


@pytest.mark.parametrize("speed", ["1000", "1000/s"])
def test_a_speed_is_per_second_beside_times_that_stay_in_ms(tmp_path, speed):
    rows = "".join(f"{100 * place},{size:g}\n" for place, size in enumerate(SIZES))
    app = with_my_jobs(
        with_the_file(tmp_path, f"arrival_ms,service\n{rows}", "show=PS"), "planning"
    )
    assert "sizes have no unit, and are taken to be in that of the times" in text(app)
    settle(control(app, "The server's real speed").set_value(speed).run())
    assert f"10 jobs a second, which make a load of {number(SIZES.sum() / 299_900)}" in text(app)
    assert "no unit" not in text(app)


def test_a_speed_turns_bytes_into_jobs_a_second(tmp_path):
    app = with_arrivals(with_my_jobs(uploaded(tmp_path, "kB", "show=PS"), "planning"), "Poisson")
    assert "can carry a load of" in text(app)
    settle(control(app, "The server's real speed").set_value("<b>**fast").run())
    assert "must be a positive number" in app.text[0].value
    settle(control(app, "The server's real speed").set_value("80 Mbit/s").run())
    law = qt.Empirical(SIZES / 10)  # In ms.
    rate = qt.max_load(law, "ps", 200) / law.mean * 1000
    assert f"within 200 ms, **PS can carry {number(rate)} jobs a second" in text(app)


def test_sizes_with_no_mean_say_that_they_may_go_on(tmp_path):
    wild = 1 + np.random.default_rng(0).pareto(0.7, SIZES.size)
    app = with_my_jobs(uploaded(tmp_path, "s", "show=PS", wild), "planning")
    with_arrivals(app, "Poisson")
    assert "With ν ≤ 1 it has no mean" in text(app)


def test_durations_are_replayed_as_they_stand(tmp_path):
    app = uploaded(tmp_path, "ms", "step=Replay&show=FCFS")
    p99 = np.sort(qt.replay(np.arange(3000) / 10, SIZES / 1000, "fcfs").sojourn)[-31]
    assert f"sojourn time is {number(p99)} seconds under FCFS" in text(app)
    assert f"load of {number(SIZES.sum() / 299_900)}" in text(app)
    settle(control(app, "Use the recorded durations").set_value(False).run())
    faster = number(SIZES.sum() / 299_900 / 0.8)
    assert f"For a load of 0.8, the server runs at **{faster} times the recorded speed" in text(app)


def test_a_mean_puts_every_number_in_its_unit(figures):
    page = text(open_page("compare", "law=Exponential&unit=s&mean=3&load=0.5&show=FCFS&jobs=100k"))
    assert (
        "are in s." in page and number(6 * math.log(100)) in page and "mean job sizes" not in page
    )
    assert figures and all(
        each.layout.xaxis.title.text.endswith("in s") for each in figures.values()
    )
    page = text(open_page("planning", "law=Exponential&unit=ms&mean=2&deadline=20&show=FCFS"))
    assert f"{number(500 * (1 - math.log(100) / 10))} jobs a second" in page


@pytest.mark.parametrize(
    "view",
    [
        "job_size?statistic=Mean&show=PS",
        "queue_length?topic=Vacations",
        "queue_length?topic=The+line",
        "traffic?regime=Mean+wait&nu=3",
        "traffic?regime=Light+traffic",
        "traffic?regime=From+empty&nu=3",
    ],
)
def test_a_unit_only_stretches_the_times_of_a_page(view, figures):
    """With a mean of 100, each coordinate of each curve grows by a power of 100, or not at all."""

    def curves(more):
        figures.clear()
        open_page(*f"{view}&jobs=100k{more}".split("?"))
        last = {call.args[0].function: figure for call, figure in figures.items()}
        return [trace for figure in last.values() for trace in figure.data if trace.meta]

    pairs = list(zip(curves(""), curves("&unit=ms&mean=100"), strict=True))
    assert pairs
    for plain, timed in pairs:
        for axis in "xy":
            known = plain[axis] > 1e-7
            ratio = timed[axis][known] / plain[axis][known]
            power = 100 ** np.round(np.log(ratio[0]) / np.log(100))
            np.testing.assert_allclose(ratio, power, 1e-3, equal_nan=False)


@pytest.mark.parametrize("page", ["compare", "planning", "job_size", "servers"])
def test_percentiles_that_a_family_cannot_have_keep_the_settings(page):
    query = "unit=ms&known=Median+and+p99&median=2&p99=900"
    query += "&servers=3" if page == "servers" else "&show=PS"
    app = open_page(page, query)
    assert "No Lomax law" in app.warning[0].value and "Lognormal" in app.warning[0].value
    assert visit_of(app).run.linked == parse_qs(query)
