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

    `answer` does not follow the controls, so `setting` names the models for which it is true. It
    completes "The answer, for …". The finding of the `scenario` says what holds as they stand.
    `right` is the letter of the right one of the `predictions`. `reading` says how to read the
    figure, and `task` what to try in it.

    `link` opens the question's model on its own page. `slow` lists that page's long computations,
    which are prefetched while the lessons are read; the scenario shares most of them.
    """

    title: str
    question: str
    link: str
    answer: str
    slow: tuple[Call, ...] = ()
    _: KW_ONLY
    setting: str
    predictions: tuple[str, ...]
    right: str
    reading: str
    task: str
    scenario: Callable[[DeltaGenerator], lessons_scenarios.Finding]


def _calls(asked: Question) -> tuple[Call, ...]:
    return asked.inversion, asked.simulation, asked.percentiles


_WILD = replace(compared(qt.Lomax(1.2), _LOAD, "fcfs"), jobs=10**6)

LESSONS = (
    Lesson(
        "One giant job",
        "A giant job, 200 times the mean size, arrives at a server that is 70% busy. How many "
        "other jobs does it delay by more than a quarter of its size? Compare first come, first "
        "served (FCFS) with processor sharing (PS), where all the jobs present share the server "
        "equally.",
        "big_jump",
        "Hundreds under FCFS, and hardly any under PS. Under FCFS nobody can pass the giant, so a "
        "long line builds up behind it. Under PS it is just one more job to share with, and it is "
        "the giant that stays long.",
        setting="a giant of size 200",
        predictions=(
            "Hundreds either way: the work has to be done",
            "Hundreds under FCFS, and hardly any under PS",
            "A handful under FCFS, and hundreds under PS",
        ),
        right="B",
        reading="The same jobs arrive on both sides. Times are in mean job sizes.",
        task="Press Play, and watch the jobs beside the giant. On which side do they pile up?",
        scenario=lessons_scenarios.one_giant,
    ),
    Lesson(
        "FCFS is one degree heavier",
        "The probability that a job is larger than x falls like x to the power −1.5: its *tail "
        "index* ν is 1.5. With which power does the probability of staying longer than x fall "
        "under first come, first served (FCFS), and under processor sharing (PS), where all the "
        "jobs present share the server?",
        "compare?show=FCFS&show=PS",
        "Under PS the power is −1.5, as for the sizes: a job stays long only if it is a giant "
        "itself. Under FCFS everyone behind a giant waits too, and the power is −0.5, so even the "
        "mean delay is infinite. *One degree heavier* means this step of 1 in the power.",
        _calls(compared(qt.Lomax(1.5), _LOAD, "fcfs", "ps")),
        setting="ν = 1.5",
        predictions=(
            "With the power −1.5 under both",
            "With −1.5 under FCFS, and exponentially under PS",
            "With −0.5 under FCFS, and −1.5 under PS",
        ),
        right="C",
        reading="The sojourn time is a job's whole stay. Both axes are logarithmic, so a power of "
        "x is a straight line, and the power is its slope.",
        task="Which curve ends up parallel to that of the job size? Does that change when you "
        "move ν?",
        scenario=lessons_scenarios.one_degree_heavier,
    ),
    Lesson(
        "Is random order better than FCFS?",
        "Suppose that the next job to be served is drawn at random from those that wait. The mean "
        "wait is the same as under first come, first served (FCFS). If the job sizes have a "
        "power-law tail, can random order make very long waits rarer?",
        "random_order?beyond=true",
        "Yes, exactly when ν is below 2, and by at most 11.44%. A giant job leaves a backlog. "
        "Random order lets some of those jobs out early and keeps others longer. Below ν = 2 the "
        "first effect is the greater, and above 2 the second.",
        (Call(backlog_experiment, qt.Queue(qt.Lomax(1.5), _LOAD), 1000, USUAL_SEED),),
        setting="any load",
        predictions=(
            "Yes, a little, if the tail of the sizes is heavy enough",
            "Yes, for every power law",
            "No, never",
        ),
        right="A",
        reading="Very long waits are h times as likely under random order as under FCFS. The ring "
        "marks your setting, and the dotted curve is the limit of h as the load nears 1.",
        task="Move ν across 2. Where is h below 1, so that random order is better?",
        scenario=lessons_scenarios.random_order,
    ),
    Lesson(
        "Light tails reverse the ranking",
        "Serving the job with the shortest remaining processing time (SRPT) gives the least mean "
        "delay. Now let the sizes be exponential, so that there are no giant jobs. Which order "
        "has the fewest very long delays: SRPT, processor sharing (PS), or first come, first "
        "served (FCFS)?",
        "compare?law=Exponential&show=FCFS&show=PS&show=SRPT",
        "FCFS. No job is large enough to block the server for long. The longest delays now go to "
        "large jobs that later arrivals overtake or slow down again and again, and FCFS lets "
        "nobody overtake.",
        _calls(compared(qt.Exponential(), _LOAD, "fcfs", "ps", "srpt")),
        setting="any load",
        predictions=("SRPT", "PS", "FCFS"),
        right="C",
        reading="The sojourn time is a job's whole stay. The lower a curve is, the rarer such a "
        "stay.",
        task="Which curve is the lowest for the longest delays? Does the load change that?",
        scenario=lessons_scenarios.light_tails,
    ),
    Lesson(
        "Your simulation is lying",
        "You simulate a million jobs under first come, first served (FCFS). Their sizes have a "
        "very heavy tail, with index ν = 1.2. You estimate the probability of a long delay, with "
        "a 95% error bar. How often does that bar contain the true value?",
        "compare?nu=1.2&show=FCFS&jobs=1M&plain=true",
        "Far less often than 95% of the time, and most estimates are too low. Much of the work "
        "comes in giant jobs so rare that most runs meet none of them. An error bar is computed "
        "from the jobs that the run did meet, so it cannot show this.",
        (*_calls(_WILD), _WILD.plain),
        setting="ν = 1.2",
        predictions=(
            "About 95% of the time",
            "Far less often, and the estimate is mostly too low",
            "Far less often, and the estimate is mostly too high",
        ),
        right="B",
        reading="Each mark is the estimate from one run of a million jobs under FCFS, with its "
        "95% error bar.",
        task="Count the bars that miss the exact value. Then raise ν, which makes the tail "
        "lighter.",
        scenario=lessons_scenarios.lying_simulation,
    ),
    Lesson(
        "The Weibull threshold",
        "Under first come, first served, the line that a job leaves behind is made of all who "
        "arrived during its stay. With λ arrivals per unit of time and a stay of length T, that "
        "is λT jobs on average. A *shortcut* takes it to be exactly λT, as if arrivals never came "
        "in bursts.\n\n"
        "Let T have a Weibull tail, P(T > t) = exp(−tᵇ), which is heavy for any *shape* b below "
        "1. For which shapes does the shortcut give the right probability of a very long line?",
        "queue_length?topic=Counting+arrivals&time_shape=0.6",
        "The shortcut is right only below ½. A long line can also come from a slightly shorter "
        "stay with a burst of arrivals in it. Below ½ the tail is so flat that the shorter stay "
        "is hardly more common, so this adds nothing. Above ½ it is far more common, and the "
        "shortcut misses most long lines.",
        setting="any shape",
        predictions=(
            "Only for the heaviest tails, with a shape below ½",
            "For every heavy tail, so for any shape below 1",
            "For none: bursts always matter",
        ),
        right="A",
        reading="The curve is the true probability of more than k arrivals during the stay, "
        "divided by the shortcut's P(λT > k). At 1 the shortcut is right.",
        task="Move the shape down from 0.6 to 0.3. For which shapes does the curve end at 1 "
        "on the right?",
        scenario=lessons_scenarios.weibull_threshold,
    ),
    Lesson(
        "Priority does not protect",
        "Small interactive jobs with exponential sizes share a server with batch jobs, whose "
        "sizes have a power-law tail with index ν = 1.5. Under first come, first served (FCFS), "
        "the tail of the interactive jobs' delay is a power law too. You let them go first, but "
        "they cannot interrupt a batch job. What is their tail now?",
        "classes?sharing=FCFS&sharing=Priority-NP&sharing=Priority-PR",
        "It is lower, but still a power law with the slope of FCFS, −0.5. An interactive job that "
        "arrives while a giant batch job is in service has to wait for its end. Priority keeps "
        "the power law out only if it may interrupt.",
        (two_classes(1.5, 0), two_classes(1.5, 1)),
        setting="ν = 1.5",
        predictions=(
            "Light, like that of their own sizes",
            "A power law, but a steeper one",
            "A power law with the same slope",
        ),
        right="C",
        reading="The curves are for the interactive jobs. Under Priority-NP (non-preemptive) they "
        "go first but cannot interrupt a batch job; under Priority-PR (preemptive resume) they "
        "can.",
        task="Compare the slope of Priority-NP with that of FCFS, on the right of the plot. Then "
        "move ν.",
        scenario=lessons_scenarios.priority,
    ),
    Lesson(
        "Heavy traffic",
        "As the load nears 1, waits under first come, first served grow without bound. So we "
        "shrink them by a factor that depends on the load, and look at the shape that is left. A "
        "classic theorem says that this *scaled wait* tends to an exponential distribution, under "
        "which a wait of ten times the mean is very rare.\n\n"
        "Now let the job sizes have a power-law tail with index ν = 1.5. Does the scaled wait "
        "still become exponential?",
        "traffic?load=0.99",
        "No. The theorem needs a finite variance, so that a long wait is the sum of many small "
        "contributions. With ν = 1.5 the variance is infinite, and single giant jobs matter at "
        "any load. The scaled wait still has a limit, the Mittag-Leffler distribution, but it "
        "keeps a power tail.",
        setting="ν = 1.5",
        predictions=(
            "Yes, though it takes a higher load",
            "No: it tends to another distribution, with a power tail",
            "No: it does not tend to any distribution",
        ),
        right="B",
        reading="Each solid curve is for one load, and the dashed one is their limit. On these "
        "logarithmic axes a power tail ends as a straight line. The dotted curve is the "
        "exponential tail.",
        task="Do the curves close in on the exponential as the load rises? Then move ν above 2, "
        "where the sizes have a finite variance.",
        scenario=lessons_scenarios.heavy_traffic,
    ),
    Lesson(
        "One more server",
        "Three servers are 80% busy, and serve jobs first come, first served (FCFS). The sizes "
        "have the tail index ν = 1.5, and the probability of waiting longer than x falls like x "
        "to the power −0.5. You add a fourth server for the same jobs. What becomes of that power?",
        "servers?servers=4&load=0.6&dispatch=Central+line&dispatch=Random&measure=Waiting",
        "With one central line it becomes −1. Three servers can carry the load while a giant job "
        "blocks the fourth, so a long wait now takes two giants at once. A job that is sent to a "
        "random server is stuck behind one giant as before, and the power stays −0.5.",
        (shared_or_not(4),),
        setting="4 servers",
        predictions=(
            "It stays at −0.5, however the jobs are sent to the servers",
            "It becomes −1, however the jobs are sent to the servers",
            "It becomes −1, but only if the servers share one line",
        ),
        right="C",
        reading="Central line: all jobs wait in one line for the next free server. Random: each "
        "joins the line of a server drawn at random. On these logarithmic axes the power is the "
        "slope.",
        task="Go down to 3 servers, and then up to 6. Which curve gets steeper, and which only "
        "moves down?",
        scenario=lessons_scenarios.spare_servers,
    ),
    Lesson(
        "Nearly right sizes",
        "Job sizes have the tail index ν = 1.5. The tail of the delay falls with the power −0.5 "
        "under first come, first served (FCFS), but with −1.5 if the job with the shortest "
        "remaining processing time (SRPT) is served. In practice you only have estimates of the "
        "sizes: as often too high as too low, and mostly within a factor 2. What is the power "
        "under SRPT now?",
        "policies?policies=SRPT-E&policies=PSJF-E",
        "It is back to −0.5. A giant that was underestimated seems finished while much of it is "
        "left, and from then on no job can interrupt it. Better estimates only put that off. "
        "PSJF-E keeps the −1.5: it goes by the whole estimate, so a giant never comes to look "
        "small.",
        (lessons_scenarios.with_estimates(lessons_scenarios.ERROR.standard),),
        setting="any error σ above 0",
        predictions=(
            "Still −1.5: the errors cancel",
            "In between, and nearer −1.5 the better the estimates",
            "Back to −0.5, however small the errors",
        ),
        right="C",
        reading="SRPT-E serves the job with the least estimated work left, and PSJF-E (preemptive "
        "shortest job first) the one with the least estimated size. σ is in brackets. PS is "
        "processor sharing.",
        task="The power is the slope on the right of the plot. Which slope does SRPT-E end with, "
        "and which PSJF-E? Then move σ towards 0.",
        scenario=lessons_scenarios.wrong_estimates,
    ),
    Lesson(
        "More room",
        "A server has room for 10 jobs, and turns away any that find it full. The load is 0.8, and "
        "the sizes have the tail index ν = 1.5. It loses 1 job in 6 under first come, first "
        "served (FCFS), and 1 in 43 under processor sharing (PS), where all the jobs present share "
        "the server. You make the room ten times as large. How far do the losses fall?",
        "planning?plan=Wait+or+shed&shed_by=Room",
        "To a third under FCFS, and to almost nothing under PS. Under FCFS any room fills up "
        "behind a large enough giant, so the losses fall only as a power of the room. Under PS a "
        "giant takes one place and holds nobody up. The losses then fall geometrically, and the "
        "tail of the sizes does not matter at all.",
        setting="ν = 1.5 and load 0.8",
        predictions=(
            "To a third under FCFS, and to almost nothing under PS",
            "To about a tenth under both",
            "To almost nothing under both",
        ),
        right="A",
        reading="The room counts the job in service too. On these logarithmic axes a power is a "
        "straight line, and a geometric fall bends ever more steeply down.",
        task="Compare the rooms 10 and 100. Then move ν. Which curve does not move at all?",
        scenario=lessons_scenarios.more_room,
    ),
)
