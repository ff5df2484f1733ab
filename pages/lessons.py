"""Scenarios for a class: predict, look, and then read the answer."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

import queuetails as qt
from pages.compare import Question
from pages.widgets import model, shell
from pages.widgets.background import SCHEDULER
from pages.widgets.calls import Call
from pages.widgets.charts import is_projecting
from queuetails.classes import ClassDiscipline
from queuetails.model import Measure
from queuetails.studies.classes import class_tails
from queuetails.studies.random_order import backlog_experiment

_LOAD, _JOBS, _SEED = model.LOAD.default, model.JOBS.options[model.JOBS.default], model.SEED.default


@dataclass(frozen=True)
class Lesson:
    """`slow` are the long computations of the page that `link` opens. A test keeps them so."""

    title: str
    question: str
    link: str
    answer: str
    slow: tuple[Call, ...] = ()


def _compared(law: qt.Law, *shown: str, plain: bool = False, **more: Any) -> tuple[Call, ...]:
    asked = Question(qt.Queue(law, _LOAD), tuple(map(qt.Discipline, shown)), **more)
    calls = asked.inversion, asked.simulation, asked.percentiles
    return (*calls, asked.plain) if plain else calls


def _two_classes(*shown: str) -> tuple[Call, ...]:
    queue = qt.MultiClassQueue(
        [
            qt.JobClass(qt.Exponential(), 0.3, 0.5, name="Interactive"),
            qt.JobClass(replace(qt.Lomax(1.5), mean=2.0), 0.4, 0.5, name="Batch"),
        ]
    )
    request = tuple(map(ClassDiscipline, shown)), Measure.SOJOURN, _JOBS // 2, _SEED
    return tuple(Call(class_tails, queue, place, *request) for place in (0, 1))


LESSONS = (
    Lesson(
        "One giant job",
        "A job 200 times the usual size arrives. How many others does it hold up if jobs "
        "are served in order of arrival, and how many if all share the server?",
        "big_jump",
        "Hundreds in the first case, and hardly any in the second. The work is the same; "
        "only its victims differ. Everything else here follows from this picture.",
    ),
    Lesson(
        "FCFS is one degree heavier",
        "Job sizes have a tail that falls like x to the power −1.5. How fast does the "
        "delay's tail fall under first come, first served (FCFS), and under processor "
        "sharing (PS)?",
        "compare?show=FCFS&show=PS",
        "With the power −0.5 under FCFS, so even the mean delay is infinite. Under PS it is "
        "−1.5, like the sizes: a job stays long only if it is itself a giant.",
        _compared(qt.Lomax(1.5), "fcfs", "ps"),
    ),
    Lesson(
        "Is random order better than FCFS?",
        "A lottery among the waiting jobs has the same mean wait as FCFS, and a larger "
        "variance. Can it make very long waits rarer?",
        "random_order?beyond=true",
        "Yes, exactly when the sizes have infinite variance, ν < 2, and by at most 11.44%. "
        "The lottery lets some of a giant's victims out early. Above ν = 2 it loses.",
        (Call(backlog_experiment, qt.Queue(qt.Lomax(1.5), _LOAD), 1000, _SEED),),
    ),
    Lesson(
        "Light tails reverse the ranking",
        "Shortest remaining processing time (SRPT) has the least mean delay. With "
        "exponential sizes, does it also have the fewest very long delays?",
        "compare?law=Exponential&show=FCFS&show=PS&show=SRPT",
        "No: FCFS does. With no giants to fear, the longest delays go to large jobs that "
        "are overtaken again and again, and FCFS lets nobody overtake.",
        _compared(qt.Exponential(), "fcfs", "ps", "srpt"),
    ),
    Lesson(
        "Your simulation is lying",
        "You simulate a million jobs with ν = 1.2 under FCFS, and your 95% error bars are "
        "narrow. How often do they hold the true tail?",
        "compare?nu=1.2&show=FCFS&jobs=1M&plain=true",
        "Far less often than they claim; try a few seeds. Much of the work comes in jobs "
        "too rare for the run to meet, and error bars know only the jobs that were met.",
        _compared(qt.Lomax(1.2), "fcfs", plain=True, jobs=10**6),
    ),
    Lesson(
        "The Weibull threshold",
        "A job leaves behind about λ times its sojourn in new arrivals. Weibull tails with "
        "any shape below 1 are heavy. For which shapes does the line's tail simply follow "
        "the sojourn's?",
        "queue_length?topic=Counting+arrivals&time_shape=0.6",
        "Only below ½. The count strays from its mean by a square root, and a lighter tail "
        "feels that. Move the shape across ½ and watch the ratio settle or explode.",
    ),
    Lesson(
        "Priority does not protect",
        "Light-tailed interactive jobs get priority over heavy-tailed batch jobs, but "
        "cannot interrupt them. Is the interactive tail light?",
        "classes?sharing=FCFS&sharing=Priority-NP&sharing=Priority-PR",
        "No. It is a power law, as heavy as under FCFS: priority is no use while a giant is "
        "in service. Only preemption, or a large enough share, keeps the power law out.",
        _two_classes("fcfs", "priority-np", "priority-pr"),
    ),
    Lesson(
        "Heavy traffic",
        "As the load nears 1, the scaled FCFS wait is said to become exponential, whatever "
        "the sizes. Does that hold at ν = 1.5?",
        "traffic?load=0.99",
        "No. It needs a finite variance. Below ν = 2 the limit is the Mittag-Leffler law, "
        "which keeps a power tail. Move ν above 2 to see the exponential appear.",
    ),
)


def render() -> None:
    st.title("Can you predict what the queue will do?")
    st.markdown("Make your prediction, open the scenario in a new tab, and then read the answer.")
    for place, lesson in enumerate(LESSONS):
        if place % 2 == 0:
            columns = st.columns(2, border=True)
        with columns[place % 2]:
            st.subheader(f"{place + 1}. {lesson.title}", anchor=False)
            st.markdown(lesson.question)
            row = st.container(horizontal=True)
            joint = "&" if "?" in lesson.link else "?"
            link = lesson.link + f"{joint}projector=true" * is_projecting()
            row.link_button("Open the scenario", link, type="primary")
            row.popover("The answer").markdown(lesson.answer)
    SCHEDULER.guess([call for lesson in LESSONS for call in lesson.slow])


if __name__ == "__main__":
    shell.run()
