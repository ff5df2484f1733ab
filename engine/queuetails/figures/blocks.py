"""The scenes of the animation in which jobs are blocks that queue and shrink, as JSON.

The player in the browser knows no discipline. It only reads off who is present, who is in service
and how much each job has left, all of which comes from the simulation.
"""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from queuetails._checks import Floats
from queuetails.figures.common.style import colour_of
from queuetails.model.disciplines import AnyDiscipline, as_discipline
from queuetails.studies.big_jump import episode, schedule_from, twelve_jobs

_DECIMALS = 4
"""The decimals of times and sizes, which are far finer than a pixel or a frame."""
_GIANT_SIDE = 150
"""The longest side of the giant's block, in pixels. A block's area is proportional to its size."""
_SIDE_IN_A_CROWD, _SIDE_AMONG_TWELVE = 18, 44
"""The longest side of a job of size 1, in pixels. The player shrinks it until every line fits."""


def episode_blocks(
    size: float, load: float, disciplines: tuple[str, ...], seed: int, drop: float = 0.0
) -> str:
    """Return the scene of `studies.episode` for the same arguments."""
    run = episode(size, load, disciplines, seed, drop)
    departures = {d: run.times + sojourn for d, sojourn in run.sojourns.items()}
    scene = _scene(run.times, run.sizes, run.giant, departures, _SIDE_IN_A_CROWD)
    for side, hit in zip(scene["sides"], run.victims.values(), strict=True):
        side["victims"] = np.flatnonzero(hit).tolist()
    return json.dumps(scene | {"longDelay": run.long_delay})


def twelve_blocks(disciplines: tuple[str, ...], seed: int, giant: int) -> str:
    """Return the scene of `studies.twelve_jobs` under each of these disciplines."""
    runs = {as_discipline(d): twelve_jobs(d, seed, giant) for d in disciplines}
    jobs = next(iter(runs.values()))
    departures = {d: run.departures for d, run in runs.items()}
    scene = _scene(jobs.times, jobs.sizes, giant, departures, _SIDE_AMONG_TWELVE)
    return json.dumps(scene | {"numbered": True})


def _scene(
    times: Floats,
    sizes: Floats,
    giant: int,
    departures: Mapping[AnyDiscipline, Floats],
    side: float,
) -> dict[str, Any]:
    sides = []
    for discipline, ends in departures.items():
        schedule = schedule_from(times, ends, discipline)
        sides.append(
            {
                "label": discipline.label,
                "name": discipline.full_name,
                "colour": colour_of(discipline),
                "departures": _rounded(ends),
                "moments": _rounded(schedule.moments),
                "clock": _rounded(schedule.clock),
                "spells": schedule.spells,
            }
        )
    return {
        "arrivals": _rounded(times),
        "sizes": _rounded(sizes),
        "giant": giant,
        "pixels": min(side, _GIANT_SIDE / math.sqrt(sizes[giant])),
        "sides": sides,
    }


def _rounded(values: Floats) -> list[float]:
    return values.round(_DECIMALS).tolist()
