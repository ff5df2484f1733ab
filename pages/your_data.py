"""The Your data page: are a visitor's own jobs heavy-tailed, and what would another order do?"""

import re
from collections.abc import Callable
from urllib.parse import urlencode

import streamlit as st

import queuetails as qt
from pages.widgets import shell
from pages.widgets.controls import limits, model, policies, units
from pages.widgets.controls.laws import link_values, parameters_in_words
from pages.widgets.controls.linked import Choice
from pages.widgets.display import studies
from pages.widgets.runtime.background import error_of, is_done, latest, report
from pages.widgets.runtime.calls import PrivateCall
from pages.widgets.runtime.visit import this_run
from pages.widgets.uploads import holding, own_jobs
from pages.widgets.views import your_data_replay
from pages.widgets.views.your_data_reading import jobs_call
from queuetails.data.jobs import Jobs
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import probability_axis
from queuetails.fitting.law_fits import LawFit
from queuetails.fitting.verdict import Fit
from queuetails.studies.your_data.fits import fit_jobs, hill_plot, tail_and_fits
from queuetails.words import family_label, number

STEP = Choice("step", "Step", {"The tail": False, "Replay": True}, "The tail", "tabs")
_FOR_THE_REPLAY = (
    model.LOAD,
    your_data_replay.OFFERED_LOAD,
    units.TIMEOUT,
    limits.ROOM,
    your_data_replay.SERVERS,
    your_data_replay.RULE,
    your_data_replay.TODAY,
    your_data_replay.OTHER,
    model.DISCIPLINES,
    your_data_replay.POLICIES,
    *policies.SLIDERS,
    model.SEED,
)
"""The controls of the Replay step, which stay in the link while that step is not shown."""
_BEST = "The best fit"
_HEIGHT = 400
_HEIGHT_UNDER_A_PREVIEW = 320
"""The figure's height in pixels that an upload's preview leaves on a screen 768 pixels high."""


def render() -> None:
    st.title("Are your jobs heavy-tailed, and would another order help?")
    row = st.container(horizontal=True, vertical_alignment="center")
    with row:
        replaying = STEP.draw()
    top_of_the_sidebar = st.sidebar.container()
    if (jobs := jobs_call(with_rows=not replaying)) is None:
        with st.sidebar:  # They stay in the link while there is nothing to use them on.
            for control in _FOR_THE_REPLAY:
                control.keep_in_the_link()
        return
    with row:
        _buttons_to_other_pages()
    if replaying:
        your_data_replay.show(jobs, top_of_the_sidebar)
    else:
        _show_the_fit(jobs, _HEIGHT_UNDER_A_PREVIEW if latest(jobs).preview else _HEIGHT)


def _show_the_fit(jobs: PrivateCall, height: int) -> None:
    with st.sidebar:
        threshold, menu = _threshold(latest(jobs)), st.container()
        for control in _FOR_THE_REPLAY:
            control.keep_in_the_link()
    fitting = _fitting(jobs, threshold)
    fit = latest(fitting)
    report(fitting, "Fitting")
    if not (fit and is_done(fitting)):
        return
    laws = {family_label(each.name): each.law for each in fit.laws if each.law}
    name = menu.selectbox("Fitted law", [_BEST, *laws], **holding.private_control("law"))
    law = laws.get(name) or next(iter(laws.values()), None)
    _tail(jobs, fitting, law, height)
    _hill(jobs, fitting)
    _laws(fit)
    _link_to_the_fitted(law)


def _buttons_to_other_pages() -> None:
    whose = "my jobs" if holding.held() else "these jobs"
    st.space("stretch")
    for page, label in (
        ("compare", f"Compare the disciplines on {whose}"),
        ("planning", f"Plan the load for {whose}"),
    ):
        if st.button(label, key=f"_on_to_{page}", icon=":material/arrow_forward:"):
            own_jobs.switch_on()
            shell.go_to(page)
    if st.button("How many servers?", key="_on_to_how_many", icon=":material/arrow_forward:"):
        from pages import servers

        own_jobs.switch_on()
        servers.go_to_how_many()


def _threshold(jobs: Jobs) -> float | None:
    """Draw the field for where the tail starts. Each column has its own, in that column's units."""
    return st.number_input(
        "The tail starts at",
        value=None,
        step=1.0,
        format="%.10g",
        placeholder="Work it out",
        help="The power law is fitted to the sizes from this one up, in the units of the data. "
        "Leave it empty to have it chosen for you.",
        **holding.private_control(f"threshold_{jobs.size_column}"),
    )


def _fitting(jobs: PrivateCall, threshold: float | None) -> PrivateCall:
    """Return the call that fits the jobs, without the visitor's threshold if that fails."""
    automatic = PrivateCall(fit_jobs, jobs)
    if threshold is None:
        return automatic
    chosen = PrivateCall(fit_jobs, jobs, threshold)
    if not (error := error_of(chosen)):
        return chosen
    if latest(automatic):
        st.warning(f"{str(error).rstrip('.')}. What follows uses a threshold chosen from the data.")
    return automatic


def _tail(jobs: PrivateCall, fitting: PrivateCall, law: qt.Law | None, height: int) -> None:
    read, fit = latest(jobs), latest(fitting)
    left, right = st.columns([2, 1], gap="medium")
    with left:
        unit = read.unit or f"the units of {read.size_column}"
        x = Axis(f"Job size x, in {unit}", "size", log=True)
        y = probability_axis("a job is x or larger", 0.4 / fit.sizes.jobs)
        study = PrivateCall(tail_and_fits, fitting, law)
        studies.show(study, "fitted_tail", x, y, height, model=_whose(), with_finding=False)
    with right:  # Beside the figure, since a file's first rows would push it out of sight below.
        st.markdown(_in_bold(fit.verdict))
        if fit.warnings:
            st.warning(" ".join(fit.warnings))


def _in_bold(verdict: str) -> str:
    """Put the verdict's first clause, which is its answer, in bold."""
    return re.sub(r"^(.+?)(?=:|\.(?: |$))", r"**\1**", verdict, count=1)


def _hill(jobs: PrivateCall, fitting: PrivateCall) -> None:
    st.header("How steady is the tail index?")
    x = Axis("Number of the largest sizes that are used", "k", log=True)
    if not latest(jobs).counted:
        x = Axis("Share of the sizes that are used, largest first", "share", log=True)
    y = Axis("Tail index ν", "nu", log=True)
    studies.show(PrivateCall(hill_plot, fitting), "hill", x, y, _HEIGHT, model=_whose())
    st.caption("With the tail index ν, the share of the jobs that exceed x falls like $x^{-\\nu}$.")


def _whose() -> str:
    return "The sizes in your file" if holding.held() else "The example's sizes"


def _link_to_the_fitted(law: qt.Law | None) -> None:
    if law and (values := link_values(law, model.SIZES)):
        load = this_run().controls.get(model.LOAD.key, model.LOAD.default)
        link = "compare?" + urlencode(values | {"load": load})
        st.link_button(f"Open Compare with the fitted {values['law']} law", link)
    elif law:
        st.caption(
            "The sliders of the Compare page do not reach this law's shape. Try another law."
        )


def _laws(fit: Fit) -> None:
    st.header("Which law fits all the sizes best?")

    def column(cell: Callable[[LawFit, qt.Law], str]) -> list[str]:
        return [cell(each, each.law) if each.law else "" for each in fit.laws]

    columns = {
        "Law": [family_label(each.name) for each in fit.laws],
        "Parameters": column(
            lambda _, law: "; ".join([*parameters_in_words(law), f"Mean size = {number(law.mean)}"])
        ),
    }
    caption = "Each law is fitted by maximum likelihood, without a shift. "
    if fit.counted:
        columns["AIC above the lowest"] = column(lambda each, _: number(each.aic - fit.least_aic))
        caption += "AIC is Akaike's information criterion; a law with 10 more fits clearly worse. "
    else:
        caption += "Better fits come first; how much better depends on the unknown number of jobs. "
    columns["Tail is off by up to"] = column(lambda each, _: f"× {number(each.tail_error, 2)}")
    columns["Note"] = [
        each.note.replace("nu <=", "ν ≤").replace("nu >", "ν >") for each in fit.laws
    ]
    caption += (
        "The many small jobs count most in such a fit, so the table also gives the largest factor "
        "between the law's tail and that of the data. A law is moved down if it lacks a power-law "
        "tail that the data show, or if its mean is far from theirs."
    )
    st.table(columns, border="horizontal", hide_index=True)
    st.caption(caption)


if __name__ == "__main__":
    shell.run()
