"""A user's jobs: their tail beside the fits, and their replay beside the M/G/1 prediction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from queuetails.data.fitting import Fit, fit_sizes
from queuetails.data.reading import Jobs
from queuetails.data.replaying import Outcome, observed_tail, outcome, schedule
from queuetails.data.tail_fit import hill
from queuetails.exact import exact_tail, quantile
from queuetails.laws import Law
from queuetails.model import Discipline, Queue
from queuetails.studies.curves import quickest_first
from queuetails.studies.sheets import ASYMPTOTE, FITTED, OBSERVED, REFERENCE, Layer, Sheet
from queuetails.words import number


def fit_jobs(jobs: Jobs) -> Fit:
    return fit_sizes(jobs.sizes)


def tail_and_fits(fit: Fit, law: Law | None) -> Sheet:
    sheet, (x, p) = Sheet(finding=fit.verdict, progress=1.0), observed_tail(fit.descending, 70)
    sheet.line("job sizes", OBSERVED, x, p)
    if tail := fit.tail:
        ends = np.array([tail.threshold, x[-1]])
        share = tail.count / fit.descending.size
        sheet.line("power-law tail", ASYMPTOTE, ends, share * (ends / ends[0]) ** -tail.nu)
    if law:
        smooth = np.geomspace(x[0], x[-1], 160)
        sheet.line(type(law).__name__, FITTED, smooth, law.sf(smooth))
    return sheet


def hill_plot(fit: Fit) -> Sheet:
    sheet, n = Sheet(progress=1.0), fit.descending.size
    k = np.unique(
        np.geomspace(
            min(fit.capped + 5, n),
            max((n + fit.capped) // 2, min(fit.capped + 6, n), fit.tail.count if fit.tail else 0),
            70,
        ).astype(int)
    )
    nu, lower, upper = hill(fit.descending, k, fit.capped)
    sheet.layers["Hill's estimate", OBSERVED] = Layer(
        "Hill's estimate", OBSERVED, k.astype(float), nu, (lower, upper)
    )
    if tail := fit.tail:
        sheet.line("at the threshold", REFERENCE, [k[0], tail.count], [tail.nu, tail.nu])
    sheet.finding = (
        "A power law gives a level stretch; a slope is a bias that the band does not cover. "
        "ν is the exponent of the survival function, one less "
        "than the density's."
    )
    return sheet


@dataclass(frozen=True, eq=False)
class Replay:
    speed: float
    unit: str
    shaky: list[str]
    outcomes: dict[Discipline, Outcome] = field(default_factory=dict)
    progress: float = 0.0


def replayed(jobs: Jobs, disciplines: Sequence[str], load: float, seed: int) -> Iterator[Replay]:
    trace = schedule(jobs, load, seed)
    result = Replay(trace.speed, trace.unit, trace.shaky)
    for done, discipline in enumerate(map(Discipline, disciplines), 1):
        outcomes = result.outcomes | {discipline: outcome(trace, discipline)}
        yield (result := replace(result, outcomes=outcomes, progress=done / len(disciplines)))


def predicted_queue(replay: Replay, law: Law, load: float) -> Queue:
    return Queue(replace(law, mean=law.mean / replay.speed), load)


def predicted_p99(replay: Replay, law: Law, load: float) -> Iterator[Sheet]:
    """One layer for each discipline, with the p99 as its only x."""
    sheet, queue = Sheet(), predicted_queue(replay, law, load)
    for done, d in enumerate(quickest_first(list(replay.outcomes)), 1):
        sheet.line(d.label, FITTED, [quantile(queue, d, 0.99)], [0.01])
        yield sheet.so_far(done / len(replay.outcomes))


def replay_and_prediction(replay: Replay, law: Law | None, load: float) -> Iterator[Sheet]:
    sheet, outcomes = Sheet(), replay.outcomes
    for d, result in outcomes.items():
        sheet.line(d.label, OBSERVED, result.x, result.p)
    p99 = {d: result.percentiles["p99"] for d, result in outcomes.items()}
    best, worst = (pick(p99, key=p99.__getitem__) for pick in (min, max))
    sheet.finding = f"The p99 is {number(p99[best])} {replay.unit} under **{best.label}**"
    sheet.finding += f" and {number(p99[worst])} under {worst.label}." if best != worst else "."
    yield sheet.so_far(0.1 if law else 1.0)
    if law:
        ends = [result.x[end] for result in outcomes.values() for end in (0, -1)]
        x, queue = (
            np.geomspace(max(min(ends), 1e-9 * max(ends)), max(ends), 100),
            predicted_queue(replay, law, load),
        )
        sheet.finding += (
            " The lines are the M/G/1 prediction: the fitted law, with Poisson arrivals at "
            "the same load. Dots part from a line where the law fits badly, or expects giants that "
            "so short a record lacks, or where recorded arrivals are not Poisson."
        )
        for done, d in enumerate(quickest_first(list(outcomes)), 1):
            sheet.line(d.label, FITTED, x, exact_tail(queue, d, x).p)
            yield sheet.so_far(done / len(outcomes))
