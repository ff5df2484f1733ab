"""What each lesson asks, what may be predicted, and why the answer is what it is."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace

from streamlit.delta_generator import DeltaGenerator

import queuetails as qt
from pages.widgets.runtime.calls import Call
from pages.widgets.views import lessons_scenarios
from pages.widgets.views.compare_question import Question
from pages.widgets.views.lessons_scenarios import USUAL_SEED, compared, shared_or_not, two_classes
from queuetails.studies.random_order import backlog_experiment

_LOAD = lessons_scenarios.LOAD.default


@dataclass(frozen=True)
class Lesson:
    """One lesson. Its `title` is part of the link format.

    `answer` is about the model in the `question`, wherever the controls stand. `link` opens that
    model on its own page. `slow` lists that page's long computations, which are prefetched while
    the lessons are read; the `scenario` shares most of them. `right` is the letter of the right one
    of the `predictions`, and `task` tells the student what to try in the figure.
    """

    title: str
    question: str
    link: str
    answer: str
    slow: tuple[Call, ...] = ()
    _: KW_ONLY
    predictions: tuple[str, ...] = ()
    right: str = ""
    task: str = ""
    scenario: Callable[[DeltaGenerator], lessons_scenarios.Finding] = lambda controls: lambda: ""


def _calls(asked: Question) -> tuple[Call, ...]:
    return asked.inversion, asked.simulation, asked.percentiles


_WILD = replace(compared(qt.Lomax(1.2), _LOAD, "fcfs"), jobs=10**6)

LESSONS = (
    Lesson(
        "One giant job",
        "A job 200 times the usual size arrives. How many others does it hold up for long if jobs "
        "are served first come, first served (FCFS), and how many under processor sharing (PS), "
        "where all share the server?",
        "big_jump",
        "Hundreds in the first case, and hardly any in the second. The work is the same; "
        "only its victims differ. Everything else here follows from this picture.",
        predictions=(
            "Hundreds either way: the work has to be done",
            "Hundreds under FCFS, and hardly any under PS",
            "A handful under FCFS, and hundreds under PS",
        ),
        right="B",
        task="Press Play, and watch the two lines.",
        scenario=lessons_scenarios.one_giant,
    ),
    Lesson(
        "FCFS is one degree heavier",
        "Job sizes have a tail that falls like x to the power −1.5. How fast does the "
        "delay's tail fall under first come, first served (FCFS), and under processor "
        "sharing (PS)?",
        "compare?show=FCFS&show=PS",
        "With the power −0.5 under FCFS, so even the mean delay is infinite. Under PS it is "
        "−1.5, like the sizes: a job stays long only if it is itself a giant.",
        _calls(compared(qt.Lomax(1.5), _LOAD, "fcfs", "ps")),
        predictions=(
            "With the power −1.5 under both",
            "With −1.5 under FCFS, and exponentially under PS",
            "With −0.5 under FCFS, and −1.5 under PS",
        ),
        right="C",
        task="A power is a slope here. Which curve ends up parallel to the job size's?",
        scenario=lessons_scenarios.one_degree_heavier,
    ),
    Lesson(
        "Is random order better than FCFS?",
        "A lottery among the waiting jobs has the same mean wait as first come, first served "
        "(FCFS), and a larger variance. With power-law sizes, can it make very long waits rarer?",
        "random_order?beyond=true",
        "Yes, exactly when the sizes have infinite variance, ν < 2, and by at most 11.44%. "
        "The lottery lets some of a giant's victims out early. Above ν = 2 it loses.",
        (Call(backlog_experiment, qt.Queue(qt.Lomax(1.5), _LOAD), 1000, USUAL_SEED),),
        predictions=(
            "Yes, a little, if the tail of the sizes is heavy enough",
            "Yes, for every power law",
            "No, never",
        ),
        right="A",
        task="Move ν across 2. Where is h below 1?",
        scenario=lessons_scenarios.random_order,
    ),
    Lesson(
        "Light tails reverse the ranking",
        "Shortest remaining processing time (SRPT) has the least mean delay. With exponential "
        "sizes, which has the fewest very long delays: SRPT, processor sharing (PS), or first "
        "come, first served (FCFS)?",
        "compare?law=Exponential&show=FCFS&show=PS&show=SRPT",
        "FCFS. With no giants to fear, the longest delays go to large jobs that "
        "are overtaken again and again, and FCFS lets nobody overtake.",
        _calls(compared(qt.Exponential(), _LOAD, "fcfs", "ps", "srpt")),
        predictions=("SRPT", "PS", "FCFS"),
        right="C",
        task="Which curve falls fastest? Does the load change that?",
        scenario=lessons_scenarios.light_tails,
    ),
    Lesson(
        "Your simulation is lying",
        "You simulate a million jobs with tail index ν = 1.2, first come, first served (FCFS), "
        "and draw 95% error bars. How often do they hold the true tail?",
        "compare?nu=1.2&show=FCFS&jobs=1M&plain=true",
        "Far less often than they claim. Much of the work comes in jobs "
        "too rare for the run to meet, and error bars know only the jobs that were met.",
        (*_calls(_WILD), _WILD.plain),
        predictions=(
            "About 95% of the time",
            "Far less often: the run mostly reads low",
            "Far less often: the run mostly reads high",
        ),
        right="B",
        task="Here are twenty such runs, and the line is the truth. Try a lighter tail.",
        scenario=lessons_scenarios.lying_simulation,
    ),
    Lesson(
        "The Weibull threshold",
        "A job leaves behind about λ times its sojourn in new arrivals. Weibull tails with "
        "any shape below 1 are heavy. For which shapes does the line's tail simply follow "
        "the sojourn's?",
        "queue_length?topic=Counting+arrivals&time_shape=0.6",
        "Only below ½. The count strays from its mean by a square root, and a lighter tail "
        "feels that.",
        predictions=("For those below ½", "For all below 1", "For none"),
        right="A",
        task="It follows the sojourn's if this ratio tends to 1. Move the shape.",
        scenario=lessons_scenarios.weibull_threshold,
    ),
    Lesson(
        "Priority does not protect",
        "Light-tailed interactive jobs get priority over batch jobs with a power-law tail, but "
        "cannot interrupt them. How does the tail of the interactive delay compare with that "
        "under first come, first served (FCFS)?",
        "classes?sharing=FCFS&sharing=Priority-NP&sharing=Priority-PR",
        "It is a power law, as heavy as under FCFS: priority is no use while a giant is "
        "in service. Only preemption, or a large enough share, keeps the power law out.",
        (two_classes(1.5, 0), two_classes(1.5, 1)),
        predictions=(
            "It is light",
            "It is a power law, but a steeper one",
            "It is a power law with the same slope",
        ),
        right="C",
        task="Compare the slope of Priority-NP with that of FCFS.",
        scenario=lessons_scenarios.priority,
    ),
    Lesson(
        "Heavy traffic",
        "As the load nears 1, the scaled wait in order of arrival is said to become exponential, "
        "whatever the sizes. Does that hold for a power law with ν = 1.5?",
        "traffic?load=0.99",
        "No. It needs a finite variance. Below ν = 2 the limit is the Mittag-Leffler law, "
        "which keeps a power tail.",
        predictions=(
            "Yes, though it takes a higher load",
            "No: there is a limit, and it has a power tail",
            "No: there is no limit at all",
        ),
        right="B",
        task="A power tail is straight here, and an exponential one dives. Move ν above 2.",
        scenario=lessons_scenarios.heavy_traffic,
    ),
    Lesson(
        "One more server",
        "Three servers are 80% busy with jobs of tail index ν = 1.5, first come, first served "
        "(FCFS). The tail of the wait falls with the power −0.5. You add a fourth server for the "
        "same jobs. What becomes of that power?",
        "servers?servers=4&load=0.6&dispatch=Central+line&dispatch=Random&measure=Waiting",
        "With one shared line it becomes −1. Three servers can carry the load while a giant holds "
        "the fourth, so a long wait now takes two giants at once. A job that is sent at random "
        "is stuck behind one giant as before.",
        (shared_or_not(4),),
        predictions=(
            "It stays at −0.5, however the jobs are sent",
            "It becomes −1, however the jobs are sent",
            "It becomes −1, but only if the servers share one line",
        ),
        right="C",
        task="Move the servers from 3 up. Which curve turns, and which only shifts?",
        scenario=lessons_scenarios.spare_servers,
    ),
    Lesson(
        "Nearly right sizes",
        "Serving the job with the shortest remaining processing time (SRPT) gives a tail with the "
        "power −1.5, where order of arrival gives −0.5. But your sizes are estimates: as often too "
        "high as too low, and mostly within a factor 2. What is the power now?",
        "policies?policies=SRPT-E&policies=PSJF-E",
        "It is −0.5 again. An underestimated giant reaches an estimated rest of 0, and from then "
        "on nothing can interrupt it. Better estimates only put that off. Going by the whole "
        "estimate, as PSJF does, keeps the −1.5: a giant never comes to look small.",
        (lessons_scenarios.with_estimates(lessons_scenarios.ERROR.standard),),
        predictions=(
            "Still −1.5: the errors cancel",
            "In between, and nearer −1.5 the better the estimates",
            "Back to −0.5, however small the errors",
        ),
        right="C",
        task="Move σ down towards 0. Which slope does SRPT-E end with? And PSJF-E?",
        scenario=lessons_scenarios.wrong_estimates,
    ),
)
