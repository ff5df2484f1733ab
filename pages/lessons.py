"""The Lessons page: predict, look at the live figure, and then read why.

The lessons themselves are in `widgets/views/lessons_texts.py` and `lessons_scenarios.py`.
"""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets import shell
from pages.widgets.controls import remedies
from pages.widgets.controls.linked import Choice, Settings, button
from pages.widgets.display.charts import is_projecting
from pages.widgets.runtime import parts
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.views import lessons_scenarios
from pages.widgets.views.lessons_texts import LESSONS, Lesson

_PREDICT, _LOOK, _EXPLAIN = "Predict", "Look", "Explain"
_LETTERS = ("A", "B", "C")
_UNDECIDED = "None"


def _start_of(title: str) -> Settings:
    """Return the settings with which a lesson opens: its first step, and its question's model."""
    controls = STAGE, GUESS, *(control for control, _ in lessons_scenarios.CONTROLS)
    return {LESSON.key: title} | {each.key: each.initial for each in controls}


LESSON: Choice[Lesson] = Choice(
    "lesson",
    "Lesson",
    {each.title: each for each in LESSONS},
    LESSONS[0].title,
    "list",
    help="A tick marks the lessons whose explanation you have read in this visit.",
    on_change=_start_of,
)
STAGE = Choice("stage", "Step", {s: s for s in (_PREDICT, _LOOK, _EXPLAIN)}, _PREDICT, "tabs")
GUESS = Choice("guess", "Your prediction", {g: g for g in (_UNDECIDED, *_LETTERS)}, _UNDECIDED)


def render() -> None:
    st.title("Can you predict what the queue will do?")
    with st.sidebar:
        top_of_the_sidebar, lesson = st.container(), _draw_the_list()
    row = st.container(horizontal=True, vertical_alignment="center")
    row.subheader(_numbered(lesson.title), anchor=False, width="stretch")
    with row:
        stage = STAGE.draw()
    guess = GUESS.keep_in_the_link()
    if stage == _PREDICT:
        _predict(lesson, guess)
    else:
        _look(lesson, guess, stage == _EXPLAIN, top_of_the_sidebar)
    SCHEDULER.guess([call for each in (lesson, *LESSONS) for call in each.slow])


def _numbered(title: str) -> str:
    return f"{list(LESSON.options).index(title) + 1}\\. {title}"  # Not a list in Markdown.


def _draw_the_list() -> Lesson:
    """Draw the list of lessons, with a tick for those that are done, and return the chosen one.

    A lesson gets its tick once it is left. The browser knows the chosen entry only by its text, so
    that must not change.
    """
    explained = st.session_state.setdefault("_lessons_explained", set())
    done = st.session_state.setdefault("_lessons_done", set())
    done |= explained - {LESSON.chosen}
    if STAGE.chosen == _EXPLAIN:
        explained.add(LESSON.chosen)
    ticks = dict.fromkeys(done, " :green[✓]")
    return LESSON.draw(shown_as=lambda title: _numbered(title) + ticks.get(title, ""))


def _go_on(label: str, settings: Settings) -> None:
    button(label, "go_on", settings, type="primary", icon=":material/arrow_forward:")


def _predict(lesson: Lesson, guess: str) -> None:
    with st.container(border=True, width=760):
        for paragraph in lesson.question.split("\n\n"):
            st.markdown(f"#### {paragraph}", anchors=False)
        for letter, prediction in zip(_LETTERS, lesson.predictions, strict=True):
            button(
                f"**{letter}.** {prediction}",
                f"guess_{letter}",
                {GUESS.key: letter, STAGE.key: _LOOK},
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
        if is_explained:
            parts.draw("lesson_finding", _as_it_stands, finding)
            st.caption(lesson.reading)
        st.expander("The question again").markdown(lesson.question)
    with controls:
        if way_back := lessons_scenarios.way_back():
            remedies.offer(way_back, "lesson_setting", "tertiary")
    with words:
        _your_prediction(lesson, guess, is_explained)
        answer = f"**The answer, for {lesson.setting}.** {lesson.answer}"
        st.markdown(answer if is_explained else f"{lesson.reading}\n\n**{lesson.task}**")
    with side:
        if is_explained:
            _ways_on(lesson)
        else:
            _go_on("Show the explanation", {STAGE.key: _EXPLAIN})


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


def _as_it_stands(finding: lessons_scenarios.Finding) -> None:
    text = finding()
    st.markdown(f"**As the controls stand.** {text}" if text else "")


def _ways_on(lesson: Lesson) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        following = LESSONS[(LESSONS.index(lesson) + 1) % len(LESSONS)]
        label = "First lesson" if following is LESSONS[0] else "Next lesson"
        _go_on(label, _start_of(following.title))
        link = lesson.link
        if is_projecting():
            link += "&projector=true" if "?" in link else "?projector=true"
        st.link_button("All the controls", link, type="tertiary", icon=":material/open_in_new:")


if __name__ == "__main__":
    shell.run()
