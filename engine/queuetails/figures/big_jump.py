"""The figures of See why: one giant job's effect over time, and the service of twelve jobs."""

import numpy as np
import plotly.graph_objects as go

from queuetails.figures.common.axes import Axis
from queuetails.figures.common.plot import Plot, Spec, assemble
from queuetails.figures.common.style import NEUTRAL, colour_of, faded
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.studies.big_jump import Episode, Service, work_path
from queuetails.studies.common.layers import PATH, REFERENCE

_FRAMES = 60
_ROWS = ((0.7, 1.0), (0.37, 0.65), (0.0, 0.32))
"""The bottom and the top of each row of panels, as shares of the height."""


def _panels(run: Episode, discipline: AnyDiscipline, span: tuple[float, float]) -> list[Plot]:
    """Return one discipline's plots of the work, the jobs present and each job's sojourn."""
    label, colour, size = discipline.label, colour_of(discipline), run.sizes[run.giant]
    time = Axis("Time; in the last row, of the job's arrival", "time", span)
    t, work = work_path(run.times, run.sizes, run.found)
    top = Plot(time, Axis("Work left", "value", (0, 1.08 * work.max())))
    top.line(t, work, f"{label}: work", colour, PATH)
    drain = run.times[run.giant] + np.array([0, size / (1 - run.load)])
    top.line(drain, [size, 0], "average fall of the work, at the rate 1 − ρ", NEUTRAL, REFERENCE)

    def lengths(d: AnyDiscipline) -> tuple[np.ndarray, np.ndarray]:
        events = np.concatenate([run.times, run.times + run.sojourns[d]])
        order = np.argsort(events, kind="stable")
        return events[order], np.cumsum(np.where(order < run.times.size, 1, -1))

    longest = max(lengths(d)[1].max() for d in run.sojourns)
    middle = Plot(time, Axis("Jobs present", "value", (0, 1.08 * longest)))
    middle.line(*lengths(discipline), f"{label}: jobs present", colour, PATH, steps=True)

    latest = max(sojourn.max() for sojourn in run.sojourns.values())
    bottom = Plot(time, Axis("Time stayed", "value", (0.1, 2.5 * latest), log=True))
    sojourn, hit = run.sojourns[discipline], run.victims[discipline]
    for name, jobs, tint in (("other jobs", ~hit, NEUTRAL), ("jobs delayed for long", hit, colour)):
        bottom.dots(run.times[jobs], sojourn[jobs], f"{label}: {name}", tint)
        bottom.traces[-1]["marker"]["size"] = 3
    bottom.point(run.times[run.giant], sojourn[run.giant], f"{label}: the giant")
    return [top, middle, bottom]


def _axis_number(column: int, row: int) -> str:
    """Return the suffix of a panel's axes, which plotly calls x, x2, x3 and so on."""
    count = len(_ROWS) * column + row + 1
    return "" if count == 1 else str(count)


def episode_figure(run: Episode | None, animated: bool = True) -> go.Figure:
    """Draw what one giant job does to a queue, with a column of panels for each discipline.

    The rows show the work in the system, the number of jobs present, and each job's sojourn time at
    its arrival. The jobs that the giant delays most are in colour.

    Parameters
    ----------
    run : Episode or None
        The result of `queuetails.studies.episode`. None gives an empty frame.
    animated : bool
        Whether to add a Play button and a slider that uncover the panels as time passes. The frames
        only move a veil, so the data are stored once.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> from queuetails import figures, studies
    >>> run = studies.episode(20.0, 0.5, ("fcfs", "ps"), seed=1)
    >>> figures.episode_figure(run, animated=False).data[0].name
    'FCFS: work, path'
    """
    if run is None:
        return Plot(Axis("Time", "time", (0, 1)), Axis("Work", "value", (0, 1))).figure(540)
    span, width = (float(run.times[0]), float(run.times[-1])), 1 / len(run.sojourns)
    traces: list[Spec] = []
    layout: Spec = {"showlegend": False, "margin": {"l": 10, "r": 14, "t": 30, "b": 10}}
    for column, discipline in enumerate(run.sojourns):
        for row, plot in enumerate(_panels(run, discipline, span)):
            n, is_lowest = _axis_number(column, row), row == len(_ROWS) - 1
            title = "Time, in mean job sizes" if is_lowest else ""
            traces += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in plot.traces]
            domain = [column * width + 0.015 * column, (column + 1) * width - 0.015 * (1 - column)]
            x = {
                "domain": domain,
                "anchor": f"y{n}",
                "showticklabels": is_lowest,
                "fixedrange": True,
            }
            y = {
                "domain": _ROWS[row],
                "anchor": f"x{n}",
                "showticklabels": column == 0,
                "fixedrange": True,
            }
            layout[f"xaxis{n}"] = plot.x.spec() | x | {"title": {"text": title}}
            layout[f"yaxis{n}"] = plot.y.spec() | y | ({"title": {}} if column else {})

    def at(now: float) -> Spec:
        shapes, titles = [], []
        for column, (discipline, hit) in enumerate(run.victims.items()):
            axis = f"x{_axis_number(column, 0)}"
            veil = {
                "type": "rect",
                "xref": axis,
                "x0": now,
                "x1": span[1],
                "yref": "paper",
                "y0": 0,
                "y1": 1,
            }
            shapes.append(veil | {"fillcolor": faded(NEUTRAL, 0.85), "line": {"width": 0}})
            text = f"<b>{discipline.label}</b>: {np.sum(hit & (run.times <= now)):,} delayed"
            place = {
                "xref": f"{axis} domain",
                "x": 0.5,
                "yref": "paper",
                "y": 1,
                "yanchor": "bottom",
            }
            titles.append(place | {"text": text, "showarrow": False, "font": {"size": 15}})
        return {"shapes": shapes, "annotations": titles}

    if not animated:
        return assemble(traces, layout | at(span[1]), ["time", "value"], 480)
    moments = np.linspace(*span, _FRAMES + 1)
    frames = [{"name": str(k), "layout": at(now)} for k, now in enumerate(moments)]
    figure = assemble(
        traces, layout | at(span[1]) | _play_controls(moments), ["time", "value"], 540
    )
    figure.frames = frames
    return figure


def _play_controls(moments: np.ndarray) -> Spec:
    def animate(label: str, frames: object, milliseconds: int) -> Spec:
        timing = {
            "frame": {"duration": milliseconds, "redraw": True},
            "transition": {"duration": 0},
        }
        options = timing | {"mode": "immediate", "fromcurrent": True}
        return {"label": label, "method": "animate", "args": [frames, options]}

    below = {"y": -0.13, "yanchor": "top"}
    buttons = {
        "type": "buttons",
        "direction": "left",
        "x": 0,
        "xanchor": "left",
        "showactive": False,
    }
    buttons["buttons"] = [animate("Play", None, 120), animate("Pause", [None], 0)]
    steps = [animate(f"{now:.0f}", [str(k)], 0) for k, now in enumerate(moments)]
    scrub = {
        "x": 0.35,
        "len": 0.65,
        "active": _FRAMES,
        "currentvalue": {"visible": False},
        "steps": steps,
    }
    scrub |= {"ticklen": 0, "minorticklen": 0, "font": {"color": "rgba(0,0,0,0)"}, "pad": {"t": 6}}
    return {"updatemenus": [below | buttons | {"bordercolor": NEUTRAL}], "sliders": [below | scrub]}


def service_figure(service: Service | None, discipline: DisciplineLike) -> go.Figure:
    """Draw who is served when, with one row for each of twelve jobs.

    A thin line spans a job's stay. The bar on it is as tall as the job's share of the server.

    Parameters
    ----------
    service : Service or None
        The result of `queuetails.studies.twelve_jobs`. None gives an empty frame.
    discipline : str, Discipline or Policy
        The order of service that gave this result. It only sets the colour.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> from queuetails import figures, studies
    >>> figure = figures.service_figure(studies.twelve_jobs("ps", seed=1), "ps")
    >>> sum(trace.fill == "toself" for trace in figure.data)
    12
    """
    end = 1.02 * service.departures.max() if service else 1.0
    plot = Plot(
        Axis("Time", "time", (0, end)),
        Axis("Job, in order of arrival", "job plus speed", (0.6, 12.95)),
    )
    colour = colour_of(as_discipline(discipline))
    for job, speeds in enumerate(service.speeds if service else ()):
        assert service is not None
        stay = [service.times[job], service.departures[job]]
        plot.line(stay, [job + 1] * 2, f"job {job + 1}: stay", NEUTRAL, PATH)
        x = np.clip(np.repeat(service.moments, 2), *stay)
        y = job + 1 + 0.75 * np.concatenate([[0], np.repeat(speeds, 2), [0]])
        plot.line(x, y, f"job {job + 1}: service", colour, PATH)
        plot.traces[-1] |= {"fill": "toself", "fillcolor": colour, "line": {"width": 0}}
    plot.layout |= {"showlegend": False, "yaxis": {"dtick": 1, "showgrid": False}}
    return plot.figure(430, labelled=False)
