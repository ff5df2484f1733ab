"""The questions that the dashboard asks, answered by putting the three methods side by side.

A *study* computes what one figure shows, and words its finding. Most studies return `Curves` (see
`common/curves.py`). A study that takes long is a generator: after each short step it yields its
result so far, whose `progress` rises and is 1 only on the last. The caller can show each result,
stop early, or take the last with `finish`. Where a method does not apply, a study as a rule leaves
that curve out and gives the reason in `missing`.

Each module or folder serves the page of the same name, and `common/` holds what they share.
`recorded/` plans on a record of jobs, for Planning and Servers. The modules are private. The names
in `__all__` are public, since the script that a figure offers for download may import them.
"""

from collections import deque
from collections.abc import Iterable
from typing import TypeVar

from queuetails._lazy import LazyNames
from queuetails.progress import shows_progress

_PUBLIC = LazyNames(
    __name__,
    {
        ".big_jump": ["episode", "how_a_long_wait_arises", "twelve_jobs"],
        ".classes": ["class_tails"],
        ".common.own_sizes": ["size_law"],
        ".common.spans": ["Span"],
        ".compare.methods": ["asymptotes", "exact_curves", "plain_simulation", "rare_simulation"],
        ".compare.second_term": ["two_terms"],
        ".job_size.moments": ["by_size"],
        ".job_size.sharing": ["sharing_by_size", "variance_growth"],
        ".job_size.tails": ["tails_given_size"],
        ".lessons": [
            "heavy_traffic_beside_exponential",
            "repeated_plain_runs",
            "shed_against_room",
        ],
        ".onset": ["onset_map"],
        ".planning.highest_load": ["plan"],
        ".planning.shedding": ["wait_or_shed", "wait_or_shed_as_recorded"],
        ".planning.size_cap": ["percentile_against_cap", "tails_under_caps"],
        ".planning.worst_wait": ["worst_against_length", "worst_of_a_day"],
        ".policies.estimates": ["mean_against_sigma", "percentile_against_sigma"],
        ".policies.starvation": ["trade_off"],
        ".policies.tails": ["best_of", "policy_tails"],
        ".queue_length.averages": ["lengths", "periods"],
        ".queue_length.counting": [
            "count_accuracy",
            "count_ratio",
            "count_tails",
            "ratio_beside_poisson",
        ],
        ".queue_length.tails": ["three_methods"],
        ".queue_length.weibull_threshold": ["beyond_one_half"],
        ".queue_length.workload": ["wait_over_work", "work_and_wait"],
        ".random_order": ["backlog_experiment"],
        ".recorded.highest_load": ["highest_recorded_loads"],
        ".recorded.how_many": ["plan_a_record"],
        ".recorded.search": ["ReplayGoal"],
        ".recorded.traces": ["recorded_trace"],
        ".servers.dispatch": ["dispatch_tails"],
        ".servers.fast_or_slow": ["fast_or_slow"],
        ".servers.goal": ["Goal"],
        ".servers.how_many": ["how_many"],
        ".servers.one_more": ["index_against_servers", "percentile_against_servers"],
        ".theory": ["slope_in_load"],
        ".traffic.from_empty": ["growth_from_empty", "tail_from_empty"],
        ".traffic.heavy": ["closing_in"],
        ".traffic.light": [
            "chance_of_waiting",
            "second_job",
            "thinned_and_stretched",
            "wait_if_positive",
            "work_if_busy",
        ],
        ".traffic.mean": ["mean_wait"],
        ".traffic.moments": ["moments_by_load"],
        ".traffic.percentiles": ["wait_percentiles_by_load"],
        ".your_data.causes": ["delay_causes"],
        ".your_data.fits": ["fit_jobs", "hill_plot", "tail_and_fits"],
        "queuetails.data.reading": ["example_jobs"],
        "queuetails.model.processes": ["Brownian", "Modulated", "Renewal"],
    },
)
__all__ = ["finish", *_PUBLIC.names]
__getattr__, __dir__ = _PUBLIC.get, _PUBLIC.listing

Result = TypeVar("Result")


@shows_progress
def finish(study: Iterable[Result]) -> Result:
    """Run a study to its end, and return its last result.

    Parameters
    ----------
    study : Iterable[Result]
        A generator of results, such as `exact_curves(...)`.

    Returns
    -------
    Result
        The last result, whose `progress` is 1.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Span, exact_curves
    >>> queue = qt.Queue(qt.Exponential(), 0.5)
    >>> finish(exact_curves(queue, ["fcfs", "ps"], "sojourn", Span(1, 10))).progress
    1.0
    """
    return deque(study, 1)[0]
