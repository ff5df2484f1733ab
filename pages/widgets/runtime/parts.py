"""The parts of a page that show results, each of which is redrawn alone when its results arrive.

A part is a function, which Streamlit runs as a fragment. Each call that it asks for is noted as its
own, and `news.py` runs it again when one of those has a newer result. A call that the page asks for
outside any part has the whole page run again, as it must if the result decides on a control.

A sentence is missing or shorter until its numbers arrive, which would pull up all that follows. So
`../browser/page.js` holds a part's height until the page has settled, and fades an old result.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import streamlit as st

from pages.widgets import embedding
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.runtime.visit import WHOLE_PAGE, this_run

Value = TypeVar("Value")

_BEING_DRAWN = ContextVar("part", default=WHOLE_PAGE)


def draw(name: str, function: Callable[..., object], *args: Any) -> None:
    """Draw a part by calling the function, now and whenever a result that it asks for has changed.

    The function must draw no control. A button in it has to end its callback with `st.rerun()`.
    """

    def in_a_block() -> None:
        with block(name):
            function(*args)

    # An embedded page is little more than its figure, which it draws outside the part.
    if being_drawn() != WHOLE_PAGE or embedding.is_on():
        in_a_block()
        return
    this_run().parts[name] = in_a_block
    failures: list[Exception] = []
    st.fragment(_run, key=name)(name, failures)
    if failures:
        raise failures.pop()


def _run(name: str, failures: list[Exception]) -> None:
    """Run a part. A failure is left to the whole page, which knows how to report it."""
    run = this_run()
    token = _BEING_DRAWN.set(name)
    try:
        if run.is_over:
            with SCHEDULER.foreground(can_wait=True):
                run.parts[name]()
        else:
            run.parts[name]()
    except Exception as error:
        if run.is_over:
            st.rerun()
        failures.append(error)
    finally:
        _BEING_DRAWN.reset(token)


def being_drawn() -> str:
    """Return the name of the part that is being drawn, or `WHOLE_PAGE` outside any."""
    return _BEING_DRAWN.get()


@contextmanager
def block(name: str) -> Iterator[None]:
    """Draw into a container that cannot shrink until all results are in. It holds no expander."""
    with st.container(key=f"steady_{name}", gap="xsmall"):
        st.empty()  # Streamlit removes a block with nothing in it, and so the height that it holds.
        yield


def fresh_or_faded(name: str, value: Value, is_ready: bool) -> Value:
    """Return `value` if it is ready. Otherwise fade the block `name`, and return the last value."""
    kept, faded = st.session_state.setdefault("_kept", {}), this_run().faded
    if is_ready:
        kept[name] = value
        faded.discard(name)
    elif name in kept:
        faded.add(name)
    return kept.get(name, value)


def forget_old_results() -> None:
    st.session_state.pop("_kept", None)
