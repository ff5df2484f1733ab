"""A time-out and a room on Replay and How many."""

import queuetails as qt
from pages.widgets.runtime.scripts import script
from queuetails.data.reading import example_jobs
from queuetails.data.replaying import schedule
from queuetails.words import percent
from tests.pages.running import open_page, settle, text, visit_of
from tests.pages.test_units import in_unit


def test_a_replay_shows_each_share_and_stars_only_who_sheds_fewest(figures):
    link = "step=Replay&timeout=0.5&show=FCFS&show=LCFS-NP&show=PS&other=None"
    app = open_page("your_data", link)
    table, trace = app.table[0].value, schedule(example_jobs(), 0.8, 1)
    shares = [
        qt.replay(trace.times, trace.work, order, timeout=0.5).shed_share
        for order in ("fcfs", "lcfs-np")
    ]
    assert shares[0] < shares[1]
    assert list(table["Shed"]) == [f"**{percent(shares[0])}**&nbsp;★", percent(shares[1])]
    assert float(table["p99"][1]) < float(table["p99"][0]) and "★" not in "".join(table.iloc[1])
    assert "would shed nothing under PS" in text(app) and "Exact p99" not in text(app)
    assert "timeout=0.5" in script(next(iter(figures)))


def test_a_named_order_without_a_time_out_is_refused_with_a_way_out():
    app = open_page("servers", "ask=How+many&timeout=2&pool_order=PS&offered=2&jobs=100k")
    assert "Give a room instead" in app.info[0].value
    settle(app.button("remedy_page").click().run())
    assert app.number_input("timeout").value is None and "timeout" not in visit_of(app).run.linked


def test_the_time_out_keeps_its_quantity_in_another_unit():
    app = open_page("servers", "ask=How+many&law=Exponential&offered=3&target=7&timeout=1.5")
    assert in_unit(app, "s")["Time-out, in s"] == 30
    assert in_unit(app, "ms")["Time-out, in ms"] == 30_000
    assert in_unit(app, "Mean job sizes")["Time-out, in mean job sizes"] == 1.5
    settle(app.number_input("timeout").set_value(None).run())
    assert "Erlang C" in text(app) and "timeout" not in visit_of(app).run.linked
