"""Queue length's view of the arrivals during a random time."""

from collections.abc import Callable

import streamlit as st

from pages.widgets.controls import model
from pages.widgets.controls.linked import Choice, Slider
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
    help="P(T > t) = exp(−t to this power).",
)
RATE = Slider("rate", "Arrival rate λ", 0.1, 2.0, 0.1, 0.7)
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
    "Mean time in a state",
    0.5,
    20.0,
    0.5,
    5.0,
    help="The rate switches between 0.2λ and 1.8λ. Longer spells make larger bursts.",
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
    Renewal: "counts arrivals with independent gamma gaps, up to",
    Brownian: "is Brownian motion with drift λ, at",
    Modulated: "counts Poisson arrivals whose rate switches between two states, up to",
}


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
        "The line that a job leaves behind is N(T): the Poisson arrivals during its sojourn T. "
        "When is its tail simply that of the mean count λT?"
    )
    left, right = st.columns(2, gap="large")
    with left:
        y = Axis("P(N(T) > k) ÷ P(λT > k)", "ratio", log=True)
        studies.show(Call(count_ratio, shape, rate), "count_ratio", _COUNT, y, model=line)
    with right:
        y = Axis("Exact integral ÷ the regime's formula", "ratio", log=True)
        studies.show(Call(count_accuracy, shape, rate), "count_accuracy", _COUNT, y, model=line)


def _beyond_poisson(shape: float, process: Process, samples: int, seed: int) -> None:
    line = model_of(shape, process.rate, process.name)
    st.caption(
        f"X(T) {_IN_WORDS[type(process)]} a random time T. When is its tail simply that of "
        "the mean count λT?"
    )
    left, right = st.columns(2, gap="large")
    with left:
        study = Call(counting.count_tails, shape, process, samples, seed)
        y = probability_axis("X(T) exceeds k", counting.DEPTH)
        studies.show(study, "count_tails", _COUNT, y, model=line)
    with right:
        study = Call(counting.ratio_beside_poisson, shape, process)
        y = Axis("P(X(T) > k) ÷ P(λT > k)", "ratio", log=True)
        studies.show(study, "count_ratios", _COUNT, y, model=line, series=(process.name, "Poisson"))


_COUNTS = r"""
For $P(T > t) = e^{-t^b}$, and with $t$ the root of $bt^b + \lambda t = k$, as $k \to \infty$:

| Shape | Asymptote |
|---|---|
| $b < \tfrac12$ | $P(N(T) > k) \sim e^{-(k/\lambda)^b}$ |
| $\tfrac12 \le b < 1$ | $P(N(T) > k) \sim e^{-(1-b)t^b}(\lambda t/k)^k$ |
| $b = 1$ | $P(N(T) > k) = (\lambda/(\lambda+1))^{k+1}$ |
| $b > 1$ | $P(N(T) \ge k) \sim c\,(\lambda t)^k e^{-\lambda t - t^b}/\Gamma(k)$ |

Here $c^2 = 2\pi/(b^2t^b+\lambda t)$.
The first row carries over to renewal arrivals, and so does the queue length's asymptote.

:small[Asmussen, Klüppelberg and Sigman (1999), Propositions 3.1, 3.13 and 5.1, Theorems 4.1 and
5.2. The last three rows correct misprints; the Theory page shows them.]
"""
