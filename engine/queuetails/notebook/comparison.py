"""`compare`, which puts the three methods on one plot, and the `Comparison` that it returns."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import plotly.graph_objects as go

from queuetails import _display
from queuetails._checks import NON_NEGATIVE, Domain
from queuetails.figures.tails import HEIGHT, tail_figure
from queuetails.model import Measure, Tail
from queuetails.model.disciplines import DisciplineLike, in_standard_order
from queuetails.model.requests import Model
from queuetails.model.shedding import has_limits
from queuetails.model.subjects import Disciplines, checked_subjects
from queuetails.progress import shows_progress
from queuetails.studies.common.best_percentiles import SHED_COLUMNS, reported_share
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import checked_effort
from queuetails.studies.common.layers import METHODS
from queuetails.studies.common.spans import Span
from queuetails.studies.compare.any_model import side_by_side
from queuetails.words import listing

if TYPE_CHECKING:
    import pandas as pd

_ON_PAPER = {
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "font": {"color": "#222222"},
    "margin": {"pad": 8},
    "xaxis": {"gridcolor": "#E6E6E6"},
    "yaxis": {"gridcolor": "#E6E6E6"},
}
"""The dashboard's figures take these colours from the page. Elsewhere they are black on white."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found. A notebook shows its figure, with the finding under it.

    Attributes
    ----------
    finding : str
        Which discipline makes a long delay rarest, in a few sentences of Markdown. It has no
        ranking if the curves support none. For a `Shedding` it gives the share that each one sheds.
    missing : dict
        Why a curve is not there, by a name such as "PS asymptote". A discipline that the model does
        not offer at all is listed under its label alone.
    cautions : list of str
        Why the simulated dots may be off.
    model, measure, job_class, span, unit
        What the curves are for.
    """

    model: Model
    measure: Measure
    job_class: int | None
    span: Span
    unit: str
    finding: str
    missing: dict[str, str]
    _curves: dict[str, Curves]

    @property
    def cautions(self) -> list[str]:
        return [str(caution) for curves in self._curves.values() for caution in curves.cautions]

    @property
    def _labels(self) -> list[str]:
        """Those of the disciplines that the model offers."""
        return list(next(iter(self._curves.values())).disciplines)

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with the columns discipline, method, x, p, lower and upper.

        It has one row for each point that has a value. A discipline is spelled as the commands
        spell it, such as "fcfs". The last four columns are those of a `Tail`, and the `cautions`
        are in its `attrs`. A model with a time-out or a room adds the columns shed, shed_lower and
        shed_upper, as in `percentiles`.
        """
        import pandas as pd

        parts = [
            tail.to_frame().assign(discipline=str(discipline), method=method, **_shed_of(tail))
            for method, curves in self._curves.items()
            for discipline, tail in curves.tails.items()
        ]
        columns = ["discipline", "method", "x", "p", "lower", "upper"]
        columns += SHED_COLUMNS if has_limits(self.model) else ()
        frame = pd.concat(parts)[columns] if parts else pd.DataFrame(columns=columns)
        frame = frame.dropna(subset="p").reset_index(drop=True)
        frame.attrs = {"cautions": self.cautions}
        return frame

    def plot(
        self, *, picked: DisciplineLike | None = None, height: int = HEIGHT, **overlays: Any
    ) -> go.Figure:
        """Return the dashboard's figure, as a plotly figure that can be changed or saved.

        `picked` is a discipline to pick out by fading the others, and `height` is in pixels. The
        `overlays` are further curves, as `queuetails.figures.tail_figure` takes them.
        """
        if picked is not None and self.model._discipline_named(picked).label not in self._labels:
            raise ValueError(f"picked must be one of {', '.join(self._labels)}; got {picked!r}")
        figure = tail_figure(
            self.model,
            self.measure,
            self.span,
            *map(self._curves.get, METHODS),
            unit=self.unit,
            picked=picked,
            height=round(Domain(at_least=200).number("height", height)),
            job_class=self.job_class,
            **overlays,
        )
        return figure.update_layout(template={"layout": _ON_PAPER})

    def _gaps(self) -> list[str]:
        """A sentence for each reason why curves are missing."""
        explained = Curves(missing=self.missing).missing_by_reason()
        return [f"{listing(curves)}: {reason}" for reason, curves in explained.items()]

    def __repr__(self) -> str:
        whose = "served jobs' " if has_limits(self.model) else ""
        lines = [f"Comparison of the {whose}{self.measure.noun} under {listing(self._labels)}."]
        lines += [self.finding.replace("**", ""), *self.cautions]
        if self.missing:
            lines.append(f"`missing` gives the reason for {len(self.missing)} of the curves.")
        return "\n".join(filter(None, lines))

    def _caption(self) -> str:
        parts = [_display.emphasised(self.finding), *map(_display.paragraph, self.cautions)]
        if self.missing:
            parts.append(_display.folded("Why some curves are missing", self._gaps()))
        return _display.block(*parts)

    def _ipython_display_(self) -> None:
        """Show the figure by plotly's own renderer, which suits each kind of notebook."""
        from IPython.display import display

        display(self.plot())
        display({"text/html": self._caption(), "text/plain": repr(self)}, raw=True)

    def _repr_html_(self) -> str:
        """For a notebook without IPython. It holds plotly.js, so that it needs no network."""
        return f"{self.plot().to_html(full_html=False)}{self._caption()}"


@shows_progress
def compare(
    model: Model,
    disciplines: Disciplines = None,
    measure: str = "sojourn",
    *,
    span: Span | tuple[float, float] | None = None,
    methods: str | Iterable[str] = METHODS,
    jobs: int = 10**6,
    seed: int = 0,
    workers: int | Executor = 1,
    job_class: int | None = None,
    unit: str = "",
) -> Comparison:
    """Compute P(delay > x) under several disciplines, by all three methods.

    Those are the asymptote, the exact tail and a simulation. One that does not cover a discipline
    leaves its curve out, and the result says why.

    Parameters
    ----------
    model : Queue, Pool, MultiClassQueue or Shedding
        The model. With a time-out or a room the tails are those of the served jobs, and the figure,
        the finding and the frame give the share that each discipline sheds.
    disciplines : str, policy or a list of them, optional
        The orders of service, such as ["fcfs", "ps", `LimitedPS(4)`]. By default they are the usual
        ones that the model offers.
    measure : str, default "sojourn"
        "sojourn", "waiting", or another of the measures of `simulated_tail`.
    span : (float, float) or Span, optional
        The least and the greatest x. The axis is linear if it starts at 0, and otherwise
        logarithmic. By default the range is chosen to show the whole of the tails.
    methods : str or list of str, default all three
        Which of "asymptote", "exact" and "simulation" to use.
    jobs : int, default 10**6
        The budget of each discipline's simulation, which is for rare events where that is possible.
        More jobs give narrower bands, and reach longer delays.
    seed : int, default 0
        The seed of the random numbers, 0 or more.
    workers : int or concurrent.futures.Executor, default 1
        The number of threads that simulate, or an executor. The result does not depend on it.
    job_class : int, optional
        For a `MultiClassQueue`, the class whose jobs are meant. By default it is the first, 0.
    unit : str, optional
        The name of the unit in which the sizes are given, such as "ms", for the axis and the text.

    Returns
    -------
    Comparison
        `plot()` gives the dashboard's figure, which a notebook shows by itself, and `to_frame()`
        its numbers. `finding` says what they show, `missing` why a curve is not there, and
        `cautions` why the dots may be off.

    Raises
    ------
    NoResult
        If the model offers none of the disciplines, or not this measure.

    Examples
    --------
    >>> import queuetails as qt
    >>> both = qt.compare(qt.Queue(qt.Lomax(1.5), load=0.8), ["fcfs", "ps"], jobs=10**5)
    >>> print(both.finding.partition(". ")[0])
    16 jobs in 100 stay longer than 276 under FCFS, but only 1 in 970 under **PS**
    >>> list(both.to_frame().columns)
    ['discipline', 'method', 'x', 'p', 'lower', 'upper']
    """
    subjects = checked_subjects(model, disciplines, job_class)
    job_class, what = subjects[0].job_class, Measure(measure)
    orders: list[Any] = list(dict.fromkeys(subject.discipline for subject in subjects))
    if job_class is None:
        orders = in_standard_order(orders)
    if not isinstance(unit, str):
        raise ValueError(f"unit must be a name, such as 'ms'; got {unit!r}")
    effort = checked_effort(jobs, seed, workers)._replace(unit=unit)
    asked = model, orders, what, job_class, _checked_span(span), _checked_methods(methods)
    span, curves, missing, finding = side_by_side(*asked, effort)
    return Comparison(model, what, job_class, span, unit, finding, missing, curves)


def _shed_of(tail: Tail) -> dict[str, float]:
    if tail.shed is None:
        return {}
    return dict(zip(SHED_COLUMNS, reported_share(tail.shed), strict=True))


def _checked_span(span: Any) -> Span | None:
    if span is None:
        return None
    ends = NON_NEGATIVE.array("span", (span.low, span.high) if isinstance(span, Span) else span)
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(f"span must be two rising values of x, such as (1, 1e4); got {span!r}")
    low, high = ends.tolist()
    if isinstance(span, Span) and span.log and low == 0:
        raise ValueError("span must start above 0 on a logarithmic axis")
    return span if isinstance(span, Span) else Span(low, high, log=low > 0)


def _checked_methods(methods: object) -> list[str]:
    is_several = isinstance(methods, Iterable) and not isinstance(methods, str)
    given = list(methods) if is_several else [methods]  # type: ignore[call-overload]
    if not given or any(each not in METHODS for each in given):
        choices = ", ".join(map(repr, METHODS))
        raise ValueError(f"methods must be one or more of {choices}; got {methods!r}")
    return [method for method in METHODS if method in given]
