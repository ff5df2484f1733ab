"""A visitor's own jobs as the law of job sizes, and the My jobs switch that chooses them.

The reader is imported only once there are such jobs, since the home page imports this module.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import streamlit as st

import queuetails as qt
from pages.widgets.runtime.background import error_of, is_done, latest, report
from pages.widgets.runtime.calls import Call, PrivateCall
from pages.widgets.runtime.visit import this_run
from pages.widgets.uploads import holding
from queuetails.laws.mixture import in_units
from queuetails.model.pools import MOST_SERVERS
from queuetails.studies.common.layers import IF_IT_ENDS, IF_IT_GOES_ON
from queuetails.studies.common.own_sizes import size_law
from queuetails.words import MEAN_SIZES, TimeUnit, fitting_unit

if TYPE_CHECKING:
    from queuetails.data.jobs import Jobs

_BEYOND, _ENDS, _GOES_ON = "beyond", "Ends", "Goes on"


class TimedJobs(NamedTuple):
    """The call that gives jobs with arrival times, and their mean size in the page's unit.

    `rate` is how many of them arrive in that unit, or None if that is unknown. `assumed` says so,
    or what had to be assumed to know it.
    """

    jobs: PrivateCall
    mean: float
    rate: float | None
    assumed: str = ""


@dataclass(frozen=True)
class Sizes:
    """The law of job sizes that a page computes with, and its unit of time.

    `has_sliders` says that the law's shape comes from the sliders, and `is_own` that it comes from
    a visitor's jobs. Such a law either ends at the largest job or goes on as a power law. `rival`
    is then the law with the other assumption, or else `caution` says why there is none. `record`
    holds the jobs for a replay, if they have arrival times.
    """

    law: qt.Law
    unit: TimeUnit = MEAN_SIZES
    has_sliders: bool = False
    is_own: bool = False
    rival: qt.Law | None = None
    caution: str = ""
    record: TimedJobs | None = None

    @property
    def in_unit(self) -> str:
        """The end of an axis title, such as "in ms"."""
        return f"in {self.unit.name or 'mean job sizes'}"

    @property
    def named_unit(self) -> dict[str, Any]:
        return named_unit(self.unit.name)

    @property
    def rival_goes_on(self) -> bool:
        return self.law.tail_class is qt.TailClass.LIGHT

    @property
    def rival_name(self) -> str:
        return IF_IT_GOES_ON if self.rival_goes_on else IF_IT_ENDS


def named_unit(name: str) -> dict[str, Any]:
    """Return the `unit` argument for a study. An empty one is left out, to keep scripts short."""
    return {"unit": name} if name else {}


def switch_key() -> str:
    """Return the key of the My jobs switch. All uploads share one, and the example has its own."""
    return "_my_jobs" if holding.held() else holding.setting_key("my_jobs")


def switch_on() -> None:
    st.session_state[switch_key()] = True


def with_a_tail_that_goes_on() -> dict[str, str]:
    """Return the setting that continues the sizes beyond the largest job."""
    return {holding.setting_key(_BEYOND): _GOES_ON}


def are_chosen() -> bool:
    return bool(st.session_state.get(switch_key()))


def draw_switch() -> PrivateCall | None:
    """Draw the My jobs switch, and return the call that gives the jobs if it is on.

    Without an upload the switch appears only once the visitor has chosen the example's jobs.
    """
    has_upload = holding.held() is not None
    if not has_upload and switch_key() not in st.session_state:
        return None
    label = "My jobs" if has_upload else "The example's jobs"
    tip = "The sizes from the Your data page, in place of a textbook law."
    this_run().private_controls.add(switch_key())
    if not st.toggle(label, key=switch_key(), help=tip, persist_state="session"):
        if has_upload:
            this_run().notice.caption(
                "These are textbook sizes. For those of your file, switch on **My jobs** in the "
                "sidebar."
            )
        return None
    from pages.widgets.uploads.reading import held_jobs_call
    from queuetails.data.reading import example_jobs

    this_run().left_out_of_the_link = (
        "The sizes here are your own, and stay in this tab: the link opens with a textbook law."
    )
    return held_jobs_call() or PrivateCall(example_jobs)


def draw(jobs: PrivateCall) -> Sizes | None:
    """Draw the controls for these jobs, and return their law, or None while it is being computed.

    A ValueError says why there will be no law.
    """
    tail = st.segmented_control(
        "Beyond my largest job, the tail",
        [_ENDS, _GOES_ON],
        default=_ENDS,
        required=True,
        width="stretch",
        help="It may end with the data, or go on as the power law that fits the largest sizes. "
        "Compare and Planning draw the other case dotted. Arrivals as recorded bring only the "
        "jobs that came.",
        **holding.private_control(_BEYOND),
    )
    if error_of(jobs):
        raise ValueError("Your file cannot be read yet. The Your data page says why.")
    report(jobs, "Reading")
    if not (read := latest(jobs)):
        return None
    calls = {name: PrivateCall(size_law, jobs, name) for name in ("end", "power")}
    is_ready = all([is_done(call) for call in calls.values()])  # noqa: C419 (each has to be started)
    speed, unit = _draw_scale(read)
    if not is_ready:
        return None
    if error := error_of(calls["end"]):
        raise ValueError(f"These sizes make no law: {error}.")
    laws = {}
    for name, call in calls.items():
        if law := latest(call):
            law_speed = speed or latest(calls["end"]).mean
            laws[name] = in_units(law, law_speed)
            this_run().origins[laws[name]] = Call(size_law, jobs, name, law_speed)
    record = _timed(jobs, speed, unit) if read.has_arrivals else None
    if error := error_of(calls["power"]):
        caution = f"Here the sizes end with your largest job; larger ones may lie beyond. {error}"
        return Sizes(laws["end"], unit, is_own=True, caution=caution, record=record)
    main, rival = ("power", "end") if tail == _GOES_ON else ("end", "power")
    return Sizes(laws[main], unit, is_own=True, rival=laws[rival], record=record)


def _timed(call: PrivateCall, speed: float | None, unit: TimeUnit) -> TimedJobs:
    """Return the jobs with their own arrival rate, given what `_draw_scale` has returned."""
    from queuetails.data.server_speed import clock_of

    jobs = latest(call)
    size, rate = float(jobs.sizes.mean()), jobs.sizes.size / float(np.ptp(jobs.times))
    mean = size / speed if speed else 1.0
    if speed and (clock := clock_of(jobs)):
        return TimedJobs(call, mean, rate * unit.seconds / clock.factor)
    if speed and unit.name == jobs.unit:
        return TimedJobs(call, mean, rate, _taken_to_be("times", f"{unit.name}, like the sizes"))
    if speed:
        return TimedJobs(call, mean, rate * unit.seconds, _taken_to_be("times", "seconds"))
    if not (jobs.unit or jobs.in_seconds) and rate * size < MOST_SERVERS:
        return TimedJobs(call, mean, rate * size, _taken_to_be("sizes", "that of the times"))
    unknown = (
        "Without the server's real speed, the file's own load is unknown. Its arrivals keep their "
        "pattern, on a clock that is sped up or slowed down."
    )
    return TimedJobs(call, mean, None, unknown)


def _taken_to_be(what: str, unit: str) -> str:
    return (
        f"The file's {what} have no unit, and are taken to be in {unit}. "
        "Their unit can be given on the Your data page."
    )


def _draw_scale(jobs: "Jobs") -> tuple[float | None, TimeUnit]:
    """Return the server's speed, in size units per unit of time, and that unit of time.

    Unless the sizes are durations, the visitor is asked for the speed. Without one, the speed is
    None and the unit of time is the mean size.
    """
    from queuetails.data.server_speed import recorded_speed

    if (recorded := recorded_speed(jobs)) and jobs.unit:
        return 1.0, TimeUnit(jobs.unit, 1 / recorded)
    # Without its times, a file's speed is per second whatever their unit.
    timeless = jobs if jobs.in_seconds else replace(jobs, times=None)
    if (speed := draw_speed(timeless, "Delays are in mean job sizes until you give one.")) is None:
        return None, MEAN_SIZES
    unit = fitting_unit(float(jobs.sizes.mean()) / speed)
    return speed * unit.seconds, unit


def draw_speed(jobs: "Jobs", without_one: str, per: str = "second") -> float | None:
    """Draw the field for the server's speed, and return that in size units `per` unit of time.

    The field keeps its value from page to page. `without_one` tells the visitor what happens if it
    is empty, and None is then returned.
    """
    from queuetails.data.server_speed import example_speed, parse_speed

    text = st.text_input(
        "The server's real speed",
        placeholder=f"such as {example_speed(jobs)}",
        max_chars=40,
        help=f"A bare number is in the sizes' own unit a {per}. {without_one}",
        **holding.private_control(f"speed_a_{per}_{jobs.size_column}"),
    )
    return parse_speed(text, jobs) if text.strip() else None
