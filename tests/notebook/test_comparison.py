"""`compare` gives the three methods for any model, and says why anything is missing."""

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import stats

import queuetails as qt
from queuetails.model import Measure
from queuetails.studies import Span

HEAVY = qt.Queue(qt.Lomax(2.5, mean=40), 0.7)
NAME = "<script>$x$ **web**"
CLASSES = qt.MultiClassQueue(
    [qt.JobClass(qt.Exponential(0.02), 0.3, name=NAME), qt.JobClass(qt.Lomax(2.5, 5), 0.4)]
)


def compare(model, *arguments, **more):
    return qt.compare(model, *arguments, **{"jobs": 10**5} | more)


def test_all_three_methods_give_the_closed_form_of_m_m_1():
    frame = compare(qt.Queue(qt.Exponential(2000), 0.5), "FIFO").to_frame()
    assert list(frame) == ["discipline", "method", "x", "p", "lower", "upper"]
    assert set(frame.discipline) == {"fcfs"} and not frame.isna().any(axis=None)
    for method, error in {"asymptote": 1e-6, "exact": 1e-4, "simulation": 0.1}.items():
        rows = frame[frame.method == method]
        assert rows.p.min() < 1e-8
        np.testing.assert_allclose(rows.p, np.exp(-rows.x / 4000), rtol=error)


@pytest.mark.parametrize(
    ("model", "more"),
    [
        (qt.Queue(qt.Lomax(2.5, 1e-4), 0.7, qt.Gamma(2)), {"disciplines": ["fcfs", "ps"]}),
        (qt.Queue(qt.Exponential(), 0.7, vacations=qt.Lomax(2.5, 50)), {}),
        (HEAVY, {"disciplines": ["ps", qt.LimitedPS(1), qt.LimitedPS(2)]}),
        (qt.Pool(HEAVY.sizes, 0.7, 3, "by-size"), {"disciplines": "fcfs"}),
        (qt.Pool(qt.Exponential(20), 0.8, 10), {"measure": "waiting"}),
        (qt.Queue(qt.from_scipy(stats.fisk(1.8)), 0.5), {"disciplines": ["fcfs", "ps"]}),
        (CLASSES, {}),
        (CLASSES, {"job_class": 1, "disciplines": ["Priority-NP", "GPS"]}),
        *((HEAVY, {"measure": each, "disciplines": "fcfs"}) for each in Measure),
    ],
)
def test_each_curve_is_that_of_its_method_or_has_a_reason(model, more):
    found = compare(model, **more)
    frame, figure = found.to_frame(), found.plot()
    go.Figure(figure.to_dict())  # The figures are built unvalidated.
    drawn = {(each.meta["series"], each.meta["method"]): each for each in figure.data if each.meta}
    asked = {"measure": found.measure, "job_class": found.job_class}
    wanted = more.get("disciplines", model.usual_disciplines)
    for order in map(model._discipline_named, [wanted] if isinstance(wanted, str) else wanted):
        for method in ("asymptote", "exact", "simulation"):
            rows = frame[(frame.discipline == str(order)) & (frame.method == method)]
            assert rows.empty == (f"{order.label} {method}" in found.missing)
            if rows.empty:
                continue
            heights = drawn[order.label, method].y
            heights = heights[~np.isnan(heights)]
            assert heights.tolist() == rows.p.tolist()
            if method == "asymptote":
                limit = qt.asymptotic_tail(model, order, rows.x, **asked).p
                assert heights.tolist() == limit.tolist()
            elif f"{order.label} exact" not in found.missing:
                exact = qt.exact_tail(model, order, rows.x, **asked).p
                width = rows.upper - rows.lower + 1e-4 * exact
                assert np.mean(np.abs(heights - exact) <= width) > 0.9
    assert " under " in found.finding and "nan" not in found.finding


def test_the_finding_quotes_the_exact_tails():
    found = compare(HEAVY, ["fcfs", "ps"], "queue-length")
    assert found.finding.startswith("13 moments in 100 have more than 10 jobs in the system")
    assert round(qt.exact_tail(HEAVY, "fcfs", 10, "queue-length").p[0], 2) == 0.13
    assert found.finding.endswith("but only 1 in 51 under **PS**.")  # It is geometric: 0.7¹¹.


def test_a_discipline_that_the_model_lacks_is_explained():
    pool = qt.Pool(qt.Exponential(), 0.5, servers=2)
    found = compare(pool, ["fcfs", "fb"])
    assert found.missing["FB"].startswith("The central line has no FB")
    assert found.finding.endswith("There is no curve for FB.")
    with pytest.raises(qt.NoResult, match=r"^The central line has no FB"):
        compare(pool, "fb")


def test_a_comparison_without_a_curve_still_says_why():
    found = compare(HEAVY, qt.Aging(1), methods="exact")
    assert list(found.missing) == ["Aging(1) exact"] and found.to_frame().empty
    assert not found.finding and "Aging(1) exact: There is no exact" in found._repr_html_()


def test_a_plain_run_that_reads_low_is_never_shown_without_its_caution():
    found = compare(qt.Queue(qt.Lomax(1.01), 0.8), "fcfs")
    for shown in (repr(found), found._caption(), *found.to_frame().attrs["cautions"][:1]):
        assert "infinite variance" in shown


def test_the_axis_names_the_true_unit():
    def title(model, **more):
        return compare(model, "fcfs", methods="exact", **more).plot().layout.xaxis.title.text

    assert title(qt.Queue(qt.Lomax(1.5), 0.8)) == "Sojourn time x, in mean job sizes"
    assert title(HEAVY) == "Sojourn time x, in the unit of the sizes"
    assert title(HEAVY, unit="ms", measure="workload") == "Workload x, in ms"
    assert title(HEAVY, unit="ms", measure="queue-length") == "Queue length x, in jobs"


def test_policies_of_one_family_get_different_colours_and_one_can_be_picked():
    found = compare(HEAVY, [qt.LimitedPS(2), qt.LimitedPS(3)], jobs=10**4)
    two, three = (
        each
        for each in found.plot(picked=qt.LimitedPS(3)).data
        if each.mode == "markers" and each.meta
    )
    assert two.marker.color != three.marker.color and (two.opacity < 1, three.opacity) == (
        True,
        None,
    )
    with pytest.raises(ValueError, match="picked must be one of LPS"):
        found.plot(picked="ps")


def test_the_name_of_a_class_stays_text():
    found = compare(qt.MultiClassQueue([CLASSES.classes[0], qt.JobClass(HEAVY.sizes, 0.9)]))
    assert NAME in found.missing["FCFS"]
    assert "&lt;script&gt;$x$ **web**" in found._caption() and "<script" not in found._caption()
    assert "&lt;script&gt;&#36;x&#36;" in found.plot().layout.xaxis.title.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "lomax:1.5"}, "model must be a Queue"),
        ({"disciplines": "LIFO"}, "is ambiguous"),
        ({"measure": "delay"}, "measure must be one of"),
        ({"methods": ["exact", "rare"]}, "methods must be one or more of"),
        ({"methods": []}, "methods must be one or more of"),
        ({"span": (10, 1)}, "span must be two rising values"),
        ({"span": 10}, "span must be two rising values"),
        ({"span": (1, np.inf)}, "span must be finite"),
        ({"span": Span(0, 1)}, "span must start above 0"),
        ({"seed": -1}, "seed must be"),
        ({"unit": 1}, "unit must be a name"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        qt.compare(**{"model": HEAVY} | arguments)


def test_a_span_may_be_wider_than_a_float_can_hold_as_a_ratio():
    frame = compare(HEAVY, "fcfs", span=(1e-300, 1e300), jobs=10**4).to_frame()
    assert set(frame.method) == {"asymptote", "exact", "simulation"}
