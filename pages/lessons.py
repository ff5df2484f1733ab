"""The Lessons page: predict, look at the live figure, and then read why.

The lessons themselves are in `widgets/views/lessons_texts.py` and `lessons_scenarios.py`.
"""

from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets import shell
from pages.widgets.controls.linked import Choice, set_controls
from pages.widgets.display.charts import is_projecting
from pages.widgets.runtime import parts
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.views import lessons_scenarios
from pages.widgets.views.lessons_texts import LESSONS, Lesson

_PREDICT, _LOOK, _EXPLAIN = "Predict", "Look", "Explain"
_LETTERS = ("A", "B", "C")
_UNDECIDED = "None"

LESSON = Choice(
    "lesson", "Lesson", {each.title: each for each in LESSONS}, LESSONS[0].title, "list"
)
STAGE = Choice("stage", "Step", {s: s for s in (_PREDICT, _LOOK, _EXPLAIN)}, _PREDICT, "tabs")
GUESS = Choice("guess", "Your prediction", {g: g for g in (_UNDECIDED, *_LETTERS)}, _UNDECIDED)


def render() -> None:
    st.title("Can you predict what the queue will do?")
    with st.sidebar:
        top_of_the_sidebar, lesson = st.container(), LESSON.draw()
    _start_afresh_if_new(lesson)
    row = st.container(horizontal=True, vertical_alignment="center")
    row.subheader(f"{LESSONS.index(lesson) + 1}. {lesson.title}", anchor=False, width="stretch")
    with row:
        stage = STAGE.draw()
    guess = GUESS.keep_in_the_link()
    if stage == _PREDICT:
        _predict(lesson, guess)
    else:
        _look(lesson, guess, stage == _EXPLAIN, top_of_the_sidebar)
    SCHEDULER.guess([call for each in (lesson, *LESSONS) for call in each.slow])


def _start_afresh_if_new(lesson: Lesson) -> None:
    """Reset the step and the controls when the lesson changes. The first follows its link."""
    if st.session_state.setdefault("_lesson", lesson.title) != lesson.title:
        set_controls(
            {each.key: each.initial for each in (STAGE, GUESS, *lessons_scenarios.CONTROLS)}
        )
    st.session_state["_lesson"] = lesson.title


def _go_on(label: str, settings: dict[str, str]) -> None:
    icon = ":material/arrow_forward:"
    st.button(label, "go_on", on_click=set_controls, args=(settings,), type="primary", icon=icon)


def _predict(lesson: Lesson, guess: str) -> None:
    with st.container(border=True, width=760):
        st.markdown(f"#### {lesson.question}", anchors=False)
        for letter, prediction in zip(_LETTERS, lesson.predictions, strict=True):
            st.button(
                f"**{letter}.** {prediction}",
                key=f"guess_{letter}",
                on_click=set_controls,
                args=({GUESS.key: letter, STAGE.key: _LOOK},),
                type="primary" if letter == guess else "secondary",
                width="stretch",
            )
    st.caption("Choose your prediction, and then see what the queue does.")


def _look(
    lesson: Lesson, guess: str, is_explained: bool, top_of_the_sidebar: DeltaGenerator
) -> None:
    figure, side = st.columns([2.4, 1], gap="medium")
    words, controls = side.container(), side.container()
    if is_projecting():  # Large type leaves no room for them under the words.
        controls = top_of_the_sidebar
    with figure:
        finding = lesson.scenario(controls)
    with words:
        _your_prediction(lesson, guess, is_explained)
        st.markdown(f"**The answer.** {lesson.answer}" if is_explained else lesson.task)
    with side:
        if is_explained:
            _explain(lesson, finding)
        else:
            _go_on("Show the explanation", {STAGE.key: _EXPLAIN})
    with figure.expander("The question again"):
        st.markdown(lesson.question)


def _your_prediction(lesson: Lesson, guess: str, is_explained: bool) -> None:
    if guess == _UNDECIDED:
        return
    predicted = f"You predicted: {lesson.predictions[_LETTERS.index(guess)]}."
    if not is_explained:
        st.info(predicted)
    elif guess == lesson.right:
        st.success(f"**Right.** {predicted}")
    else:
        st.warning(f"**Not so.** {predicted}")


def _explain(lesson: Lesson, finding: Callable[[], str]) -> None:
    def as_it_stands() -> None:
        text = finding()
        st.markdown(f"**As the controls stand.** {text}" if text else "")

    parts.draw("lesson_finding", as_it_stands)
    with st.container(horizontal=True, vertical_alignment="center"):
        following = LESSONS[(LESSONS.index(lesson) + 1) % len(LESSONS)]
        label = "Back to the first" if following is LESSONS[0] else "Next lesson"
        _go_on(label, {LESSON.key: following.title})
        link = lesson.link
        if is_projecting():
            link += "&projector=true" if "?" in link else "?projector=true"
        st.link_button("All the controls", link, type="tertiary", icon=":material/open_in_new:")


if __name__ == "__main__":
    shell.run()
