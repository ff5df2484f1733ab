"""On Servers, Planning and Policies, a remedy changes only what is in the way of an answer."""

import pytest

from tests.pages.running import charts_of, open_page, settle, text, visit_of
from tests.pages.uploads.test_own_jobs import control, uploaded, with_my_jobs

HOW_MANY, PLANNING = "servers?ask=How+many", "planning?show=FCFS&show=PS"
TYPED = "unit=ms&known=Median+and+p99&median=8&p99=90"


def press(app):
    """Press the page's main remedy, and return the keys of the link that it has changed."""
    before = dict(visit_of(app).run.linked)
    settle(next(each for each in app.main.button if each.proto.type == "primary").click().run())
    after = visit_of(app).run.linked
    return {key for key in before | after if before.get(key) != after.get(key)}


def answers(app):
    return charts_of(app) and any(words in text(app) for words in ("takes **", "can carry "))


@pytest.mark.parametrize(
    ("link", "changed"),
    [
        (f"{HOW_MANY}&nu=2&target=5", {"target"}),
        (f"{HOW_MANY}&unit=s&mean=3&per_second=2&deadline=5", {"deadline"}),
        (f"{HOW_MANY}&{TYPED}&per_second=500&deadline=50", {"deadline"}),
        (f"{HOW_MANY}&rule=Random&nu=1.2&percentile=99.9&target=100", {"target"}),
        (f"{HOW_MANY}&law=Exponential&unit=minutes&mean=7&deadline=60", {"per_second"}),
        (f"{HOW_MANY}&law=Exponential&unit=s&deadline=1", {"per_second", "deadline"}),
        (f"{PLANNING}&nu=2&target=5", {"target"}),
        (f"{PLANNING}&unit=s&mean=3&deadline=5", {"deadline"}),
        (f"{PLANNING}&{TYPED}&deadline=50", {"deadline"}),
        (f"{PLANNING}&law=Exponential&target=1000000000", {"target"}),
    ],
)
def test_a_target_or_a_rate_out_of_reach_leads_to_an_answer(link, changed):
    app = open_page(*f"{link}&jobs=1M".split("?"))
    assert not answers(app)
    assert press(app) == changed and answers(app)


@pytest.mark.parametrize(
    ("link", "label", "value"),
    [
        (HOW_MANY, "Target delay", 1.0),
        (HOW_MANY, "Jobs a second", 1e6),
        (PLANNING, "Target delay", 1.0),
    ],
)
def test_my_jobs_stay_on(tmp_path, link, label, value):
    page, query = link.split("?")
    app = with_my_jobs(uploaded(tmp_path, "ms", f"{query}&jobs=1M"), page)
    settle(next(each for each in app.number_input if label in each.label).set_value(value).run())
    assert not answers(app)
    assert press(app) == set() and answers(app) and control(app, "My jobs").value


@pytest.mark.parametrize("link", ["servers?ask=One+more", "planning?plan=Worst+wait&day=1000"])
def test_my_jobs_are_not_called_light_tailed_and_may_go_on(tmp_path, link):
    page, query = link.split("?")
    app = with_my_jobs(uploaded(tmp_path, "ms", f"{query}&jobs=100k"), page)
    assert "end with the largest recorded job" in text(app) and "light-tailed" not in text(app)
    settle(next(each for each in app.button if each.label == "Let the tail go on").click().run())
    assert "largest recorded job" not in text(app) and control(app, "My jobs").value


@pytest.mark.parametrize(
    ("link", "changed"),
    [
        ("servers?dispatch=Central+line&pool_order=FB", {"dispatch"}),
        ("servers?dispatch=Central+line&servers=1000&load=0.05&measure=Waiting", {"dispatch"}),
        ("servers?ask=One+more&law=Exponential&measure=Waiting&percentile=1&load=0.1", {"measure"}),
        ("planning?plan=A+cap+on+size&arrivals=Gamma&cap_order=PS", {"arrivals"}),
        ("planning?plan=Worst+wait&law=Gamma", {"day"}),
        ("policies?about=Who+starves&law=Deterministic&policies=Aging", {"law"}),
        ("servers?ask=How+many&offered=999", {"offered", "jobs"}),
        ("servers?ask=How+many&unit=hours&mean=1e12&per_second=0.0001", {"mean"}),
    ],
)
def test_a_view_without_a_figure_has_a_remedy_of_its_own(link, changed):
    app = open_page(*f"{link}&jobs=100k".split("?"))
    before = len(charts_of(app))
    assert app.main.info
    assert press(app) == changed and len(charts_of(app)) > before
