"""A file's jobs in the unit of a model, so that a replay can stand beside that model's answer."""

from dataclasses import replace

from queuetails._checks import POSITIVE
from queuetails.data.jobs import Jobs
from queuetails.data.replaying import Trace, schedule


def recorded_trace(jobs: Jobs, mean: float, arrival_rate: float, seed: int = 0) -> Trace:
    """Put the jobs in order of arrival, with their sizes and their clock scaled to a model's.

    Parameters
    ----------
    jobs : Jobs
        Jobs with arrival times, as `read_jobs` returns them. Any estimates are left out.
    mean : float
        The mean service time that the jobs are to have, above 0.
    arrival_rate : float
        The jobs that are to arrive in a unit of time, on average over the record. Above 0.
    seed : int
        The seed of the random numbers in each replay, and of the order of jobs with equal times.

    Returns
    -------
    Trace
        What `plan_a_record` and `highest_recorded_loads` replay.

    Examples
    --------
    >>> from queuetails.studies import example_jobs
    >>> round(recorded_trace(example_jobs(), mean=1.0, arrival_rate=5.0).span)
    10000
    """
    if not jobs.has_arrivals:
        raise ValueError("jobs must have arrival times that are not all the same")
    speed = float(jobs.sizes.mean()) / POSITIVE.number("mean", mean)
    trace = schedule(replace(jobs, estimates=None), seed=seed, speed=speed)
    return trace.at_the_rate(POSITIVE.number("arrival_rate", arrival_rate))
