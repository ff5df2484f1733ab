"""A visitor's own jobs: is the tail heavy, and what would another scheduler do?"""

from urllib.parse import urlencode

import streamlit as st

import queuetails as qt
from pages.widgets import holding, model, sheets, shell
from pages.widgets.background import error_of, is_done, latest, report
from pages.widgets.calls import PrivateCall
from pages.widgets.controls import Choice
from pages.widgets.laws import link_values
from pages.widgets.tables import by_discipline, marked
from pages.widgets.uploads import jobs_call
from queuetails.data.fitting import Fit
from queuetails.data.reading import Jobs
from queuetails.data.replaying import FEW, PERCENTILES
from queuetails.figures.plot import Axis
from queuetails.figures.tails import probability_axis
from queuetails.studies import data
from queuetails.studies.percentiles import best
from queuetails.studies.sheets import FITTED
from queuetails.words import number

STEP = Choice("step", "Step", {"The tail": False, "Replay": True}, "The tail", "tabs")
_BEST = "The best"
_HEIGHT_UNDER_A_PREVIEW = 340
"""What the first rows of an upload leave of a screen 768 pixels high."""


def render() -> None:
    st.title("Are your jobs heavy-tailed, and what would another order do?")
    replaying = STEP.draw()
    jobs = jobs_call()
    with st.sidebar:
        threshold = _threshold(latest(jobs)) if jobs else None
        load, shown, seed = model.LOAD.draw(), model.DISCIPLINES.draw(), model.SEED.draw()
    if jobs is None:
        return
    fitting = _fitting(jobs, threshold)
    fit = latest(fitting)
    report(fitting, "Fitting")
    if not is_done(fitting):
        return
    laws = {each.name: each.law for each in fit.laws if each.law} if fit else {}
    with st.sidebar:
        name = st.selectbox("Fitted law", [_BEST, *laws], **holding.private_control("law"))
    law = laws.get(name) or next(iter(laws.values()), None)
    if replaying:
        _replay(jobs, law, shown, load, seed)
    elif fit:
        _tail(jobs, fitting, law, load)
    for warning in fit.warnings if fit else ():
        st.warning(warning)
    if fit and not replaying:
        _laws(fit)


def _threshold(jobs: Jobs) -> float | None:
    """Each column of each upload has its own, since it is in that column's units."""
    return st.number_input(
        "The tail starts at",
        value=None,
        step=1.0,
        format="%.10g",
        placeholder="Work it out",
        help="The threshold: a size, in the units of the data. Clear it to have it chosen for you.",
        **holding.private_control(f"threshold_{jobs.size_column}"),
    )


def _fitting(jobs: PrivateCall, threshold: float | None) -> PrivateCall:
    """With the visitor's threshold, or without it if that is all that stands in the way."""
    automatic = PrivateCall(data.fit_jobs, jobs)
    if threshold is None:
        return automatic
    chosen = PrivateCall(data.fit_jobs, jobs, threshold)
    if not (error := error_of(chosen)):
        return chosen
    if latest(automatic):
        st.warning(f"{str(error).rstrip('.')}. What follows uses a threshold chosen from the data.")
    return automatic


def _tail(jobs: PrivateCall, fitting: PrivateCall, law: qt.Law | None, load: float) -> None:
    read = latest(jobs)
    height = _HEIGHT_UNDER_A_PREVIEW if read.preview else 400
    left, right = st.columns([3, 2], gap="large")
    with left:
        unit = read.unit or f"the units of {read.size_column}"
        x = Axis(f"Job size x, in {unit}", "size", log=True)
        y = probability_axis("a job is x or larger", 0.4 / read.sizes.size)
        sheets.show(PrivateCall(data.tail_and_fits, fitting, law), "fitted_tail", x, y, height)
    with right:
        x, y = Axis("Largest sizes used", "k", log=True), Axis("Tail index ν", "nu", log=True)
        if not read.counted:
            x = Axis("Share of the sizes used, largest first", "share", log=True)
        sheets.show(PrivateCall(data.hill_plot, fitting), "hill", x, y, height)
    if law and (values := link_values(law, model.SIZES)):
        link = "compare?" + urlencode(values | {"load": load})
        st.link_button(
            f"Compare the disciplines for the fitted {values['law']} law", link, type="primary"
        )
    elif law:
        st.caption(
            "The sliders of the Compare page do not reach this law's shape. Try another law."
        )


def _laws(fit: Fit) -> None:
    st.header("Which law fits the whole?")
    rows = [each for each in fit.laws if each.law]
    columns = {
        "Law": [each.name for each in rows],
        "Parameters": [
            ", ".join(f"{k} = {number(v)}" for k, v in vars(each.law).items()) for each in rows
        ],
    }
    caption = "Maximum likelihood, with location 0. "
    if fit.counted:
        columns["AIC above the best"] = [number(each.aic - rows[0].aic) for each in rows]
        caption += "AIC is Akaike's information criterion: 10 more is a clearly worse fit. "
    else:
        caption += "The likeliest is first; by how much depends on the unknown number of jobs. "
    columns["Tail off by up to"] = [f"× {number(each.tail_error, 2)}" for each in rows]
    caption += "Likelihood weighs the many small jobs most, so look at the tail's error too."
    if left_out := ", ".join(each.name for each in fit.laws if not each.law):
        caption += f" Left out, since their best fit is outside their range of ν > 1: {left_out}."
    st.table(columns, border="horizontal", hide_index=True)
    st.caption(caption)


def _replay(
    jobs: PrivateCall, law: qt.Law | None, shown: tuple[qt.Discipline, ...], load: float, seed: int
) -> None:
    if not shown:
        model.ask_for_a_discipline()
        return
    running = PrivateCall(data.replayed, jobs, shown, load, seed)
    report(running, "Replaying")
    if not is_done(running) or error_of(running):
        return
    run, read = latest(running), latest(jobs)
    x = Axis(f"Sojourn time x, in {run.unit}", "x", log=True)
    y = probability_axis("the sojourn is x or more", 0.4 / read.sizes.size)
    height = _HEIGHT_UNDER_A_PREVIEW if read.preview else 420
    sheets.show(PrivateCall(data.replay_and_prediction, running, law, load), "replay", x, y, height)

    values = {"Mean": {d: each.mean for d, each in run.outcomes.items()}}
    for name in PERCENTILES:
        title = f"{name} ⚠" if name in run.shaky else name
        values[title] = {d: each.percentiles[name] for d, each in run.outcomes.items()}
    values["Mean slowdown"] = {d: each.slowdown for d, each in run.outcomes.items()}
    columns = {
        title: {d: marked(number(value), d in best(column)) for d, value in column.items()}
        for title, column in values.items()
    }
    done = True
    if law:
        predicting = PrivateCall(data.predicted_p99, running, law, load)
        layers, done = getattr(latest(predicting), "layers", {}), is_done(predicting)
        found = {d: layers.get((d.label, FITTED)) for d in shown}
        columns["p99 in M/G/1"] = {d: number(layer.x[0]) for d, layer in found.items() if layer}
        report(predicting, "Predicting")
    by_discipline(shown, columns, done, spelled_out=True)
    server = (
        f"The server does {number(run.speed)} size units per {run.unit[:-1]}, for a load of "
        f"{load:g}."
    )
    arrivals = "With no times, arrivals are Poisson." if read.times is None else server
    caption = f"In {run.unit}. {arrivals} ★: the best."
    if run.shaky:
        caption += f" ⚠: fewer than {FEW} jobs lie beyond this percentile."
    st.caption(caption)


if __name__ == "__main__":
    shell.run()
