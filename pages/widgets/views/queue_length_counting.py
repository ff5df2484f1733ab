"""Queue length's view of the arrivals during a random time."""

from collections.abc import Callable

import streamlit as st

from pages.widgets.controls import model
from pages.widgets.controls.linked import Choice, Slider
from pages.widgets.controls.remedies import Remedy
from pages.widgets.display import studies
from pages.widgets.display.theorems import statement
from pages.widgets.runtime.calls import Call
from queuetails.asymptotics import counts
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import probability_axis
from queuetails.model.processes import Brownian, Modulated, Process, Renewal
from queuetails.studies.queue_length import counting
from queuetails.studies.queue_length.counting import count_accuracy, count_ratio

TIME_SHAPE = Slider(
    "time_shape",
    "Weibull shape of T",
    0.2,
    2.0,
    0.05,
    0.4,
    help="P(T > t) = exp(−t to this power). A smaller shape is a heavier tail.",
)
RATE = Slider("rate", "Arrival rate λ, per time unit", 0.1, 2.0, 0.1, 0.7)
DISPERSION = Slider(
    "dispersion",
    "Variance ÷ mean of the count",
    0.1,
    10.0,
    0.1,
    4.0,
    help="Over a long time. It is 1 for Poisson arrivals, and more for bursty ones.",
)
SPELL = Slider(
    "spell",
    "Mean time in a state, in time units",
    0.5,
    20.0,
    0.5,
    5.0,
    help="The rate switches between 0.2λ and 1.8λ. Longer stays make larger bursts.",
)
PROCESS: Choice[Callable[[float], Process] | None] = Choice(
    "process",
    "What is counted",
    {
        "Poisson": None,
        "Renewal": lambda rate: Renewal(rate, DISPERSION.draw()),
        "Brownian motion": lambda rate: Brownian(rate, DISPERSION.draw()),
        "Modulated Poisson": lambda rate: Modulated(rate, SPELL.draw()),
    },
    "Poisson",
    "list",
)
_COUNT = Axis("Count k", "k", log=True)
_IN_WORDS = {
    Renewal: ("Renewal arrivals", "counts arrivals with independent gamma gaps during"),
    Brownian: ("Brownian motion", "is the position of a Brownian motion with drift λ after"),
    Modulated: ("Modulated arrivals", "counts Poisson arrivals whose rate switches, during"),
}
"""Each process's name in the line above a figure, and what X(T) is for it."""


def show() -> None:
    with st.sidebar:
        shape, rate = TIME_SHAPE.draw(), RATE.draw()
        draw_process = PROCESS.draw()
        process = draw_process(rate) if draw_process else None
        effort = model.draw_effort(process is not None)
    if process is None:
        _poisson(shape, rate)
    else:
        _beyond_poisson(shape, process, *effort)
    with st.expander("Formulas, conditions and sources"):
        if process is None:
            st.markdown(_COUNTS)
        for result in counts.RESULTS:
            st.markdown(f"**{result.title}**\n\n{statement(result)}")


def model_of(shape: float, rate: float, counted: str = "Poisson arrivals") -> str:
    """Return the line above a figure. There is no queue here, and so no sizes and no load."""
    return f"{counted} at the rate λ = {rate:g}, during a Weibull time T (shape = {shape:g})"


def _poisson(shape: float, rate: float) -> None:
    line = model_of(shape, rate)
    st.caption(
        "N(T) counts the arrivals during a random time T, such as the line that a job leaves "
        "behind after a sojourn T. On average λT jobs arrive in that time. Is N(T) as likely to be "
        "large as λT is?"
    )
    left, right = st.columns(2, gap="large")
    with left:
        y = Axis("P(N(T) > k) ÷ P(λT > k)", "ratio", log=True)
        studies.show(Call(count_ratio, shape, rate), "count_ratio", _COUNT, y, model=line)
    with right:
        y = Axis("P(N(T) > k): exact ÷ asymptote", "ratio", log=True)
        studies.show(Call(count_accuracy, shape, rate), "count_accuracy", _COUNT, y, model=line)


def _beyond_poisson(shape: float, process: Process, samples: int, seed: int) -> None:
    counted, meaning = _IN_WORDS[type(process)]
    line = model_of(shape, process.rate, counted)
    st.caption(
        f"X(T) {meaning} a random time T. On average it reaches λT, the "
        "mean count. Is X(T) as likely to be large as λT is?"
    )
    left, right = st.columns(2, gap="large")
    with left:
        study = Call(counting.count_tails, shape, process, samples, seed)
        y = probability_axis("X(T) exceeds k", counting.DEPTH)
        studies.show(study, "count_tails", _COUNT, y, model=line, remedy=_more_arrivals)
    with right:
        study = Call(counting.ratio_beside_poisson, shape, process)
        y = Axis("P(X(T) > k) ÷ P(λT > k)", "ratio", log=True)
        studies.show(study, "count_ratios", _COUNT, y, model=line, series=(process.name, "Poisson"))


def _more_arrivals() -> Remedy | None:
    """Offer a rate at which jobs arrive during T often enough to be counted."""
    if RATE.chosen < RATE.default:
        return Remedy(f"Try the rate λ = {RATE.default:g}", {RATE.key: RATE.default})
    return None


_COUNTS = r"""
For the Weibull shape $b$, and with $t$ the root of $bt^b + \lambda t = k$, as $k \to \infty$:

| Shape | Asymptote |
|---|---|
| $b < \tfrac12$ | $P(N(T) > k) \sim e^{-(k/\lambda)^b}$ |
| $\tfrac12 \le b < 1$ | $P(N(T) > k) \sim e^{-(1-b)t^b}(\lambda t/k)^k$ |
| $b = 1$ | $P(N(T) > k) = (\lambda/(\lambda+1))^{k+1}$ |
| $b > 1$ | $P(N(T) \ge k) \sim c\,(\lambda t)^k e^{-\lambda t - t^b}/\Gamma(k)$ |

Here $c^2 = 2\pi/(b^2t^b+\lambda t)$.
The first row also holds for any independent gaps between arrivals.

:small[Asmussen, Klüppelberg and Sigman (1999), Propositions 3.1, 3.13 and 5.1, Theorems 4.1 and
5.2. The last three rows correct misprints; the Theory page shows them.]
"""
