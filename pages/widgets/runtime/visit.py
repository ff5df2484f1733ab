"""What the server remembers of a visitor, for the whole visit and for the page's latest run.

Most of these records can refer to a visitor's upload, which has to be freed when they remove it or
leave. So only the session's state may hold the records. Ask for them where they are needed, and
never hand one to a callback or a fragment: Streamlit keeps the arguments of both.

Asking for a record reads the session's state. At any such access Streamlit may end the run, because
the visitor has moved a control.
"""

import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import streamlit as st

from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.tasks import Task
from queuetails import Law

KEY = "_visit"
WHOLE_PAGE = ""
"""The name of all that lies outside a page's parts."""

Link = dict[str, list[str]]
"""Settings as a link holds them: for each key its texts, of which most controls have one."""


class Address(NamedTuple):
    """A page and a link's settings, whatever their order."""

    page: str
    query: frozenset[tuple[str, str]]

    @classmethod
    def of(cls, page: str, link: Link) -> Self:
        return cls(page, frozenset((key, text) for key in link for text in link[key]))


class OnScreen(NamedTuple):
    """What a control's widget shows, and the function that takes over another value from it."""

    value: Any
    take: Callable[[Any], None]


class StandIn(NamedTuple):
    """The widget that a page has drawn for a quantity, and the factor from that to its number."""

    key: str
    factor: float = 1.0


@dataclass
class Seen:
    """A task as a page last drew it.

    `doing` is its name on the progress bar, and `parts` are those of the page that show it.
    """

    task: Task
    version: int
    done: bool
    value: Any
    doing: str = ""
    parts: set[str] = field(default_factory=set)

    @property
    def is_outdated(self) -> bool:
        return self.task.version != self.version or self.task.done

    @property
    def has_first_result(self) -> bool:
        """Whether a first result has come since. For an urgent task only the last counts."""
        return self.version == 0 and self.is_outdated and not self.task.is_urgent


@dataclass(eq=False)
class PageRun:
    """One run of a whole page, and the redraws of its parts. The next run gets a new record."""

    seen: dict[Call, Seen] = field(default_factory=dict)
    """Each call that the page has asked for."""
    origins: dict[Law, Call] = field(default_factory=dict)
    """The call that made each law from data, which a downloaded script holds in place of the data.
    """
    controls: dict[str, Any] = field(default_factory=dict)
    """What each control that was drawn showed, by its key."""
    private_controls: set[str] = field(default_factory=set)
    """The keys of the controls that were drawn and stay out of the link."""
    buttons: dict[str, Mapping[str, object]] = field(default_factory=dict)
    """The settings that each button gives to controls, by its key. An export reads them."""
    table: Any = None
    """The `Table` in which a chart of this page interpolates, if there is one."""
    stand_ins: dict[str, StandIn] = field(default_factory=dict)
    """The widgets for the target and the rate, which depend on the unit and the sizes."""
    linked: Link = field(default_factory=dict)
    """The keys and values of this run's link: those of the controls that are off their defaults."""
    follows_the_address: bool = False
    """Whether the run began with a link or a step through the history, and so with no action."""
    to_the_textbook: Mapping[str, object] = field(default_factory=dict)
    """The settings that hand sizes from a file or from percentiles back to the menu of laws."""
    remedies: dict[str, str] = field(default_factory=dict)
    """The name of the place that offers each remedy, by the remedy's label."""
    left_out_of_the_link: str = ""
    """A sentence on what the page shows and its link cannot restore."""
    notice: Any = None
    """The place above the page's title, for saying that it does not show the visitor's sizes."""
    parts: dict[str, Callable[[], None]] = field(default_factory=dict)
    """The function that draws each part, by its name."""
    faded: set[str] = field(default_factory=set)
    """The blocks that still show an old result."""
    is_over: bool = False
    """Whether the run has reached the end of the page. From then on only parts are drawn."""
    drawn_at: float = 0.0
    """The `time.monotonic` at which results were last drawn."""
    round: float = field(default_factory=time.monotonic)
    """The stamp that the browser's next request for news has to carry."""
    widget_values: dict[Any, Any] = field(default_factory=dict)
    """The session's state as the page was drawn for it."""
    has_other_values: bool = False
    """Whether the browser's last request for news came with other values."""

    @property
    def pending(self) -> dict[Call, Seen]:
        """The calls that were not done when the page saw them."""
        return {call: each for call, each in self.seen.items() if not each.done}

    def catch_up(self) -> set[str]:
        """Take over the latest results, and return the parts that have to be redrawn."""
        outdated = [each for each in self.pending.values() if each.is_outdated]
        for each in outdated:
            each.done, each.version, each.value = each.task.done, each.task.version, each.task.value
        self.drawn_at = time.monotonic()
        return {part for each in outdated for part in each.parts}


@dataclass(eq=False)
class PrivateResults:
    """The results that outlast a run and may come from an upload. They are dropped with it."""

    tasks: dict[Call, Task] = field(default_factory=dict)
    """The tasks of private calls. The scheduler refers to them only weakly."""
    kept_call: Call | None = None
    """The one call whose task stays while pages do not ask for it."""
    pin: Any = None
    """The `Pin` on the Compare figure, if there is one."""


@dataclass(eq=False)
class Visit:
    """Everything that is kept for one browser tab."""

    visitor: uuid.UUID = field(default_factory=uuid.uuid4)
    """The name under which the scheduler knows this visitor."""
    is_narrow: bool = False
    """Whether the page is as narrow as on a phone. Figures then get smaller type and margins."""
    settings: Link = field(default_factory=dict)
    """What the visitor has chosen, on any page. `address.py` says how they change."""
    has_acted: bool = False
    """Whether the settings have been changed since the address was read or written."""
    on_screen: dict[str, OnScreen] = field(default_factory=dict)
    """The controls that the browser shows, by key."""
    address: Address | None = None
    """The browser's address, or None before the first run."""
    query_to_replace: str | None = None
    """That address's query, until the browser has put it in place of the one that it shows."""
    history: dict[Address, Link] = field(default_factory=dict)
    """All the settings that there were at each recent address, the oldest first."""
    private: PrivateResults = field(default_factory=PrivateResults)
    run: PageRun = field(default_factory=PageRun)


def this_visit() -> Visit:
    """Return the visitor's record.

    Change it in place and never replace it: Streamlit keeps a value that is overwritten in the
    session's state until the next run.
    """
    try:
        return st.session_state[KEY]
    except KeyError:
        st.session_state[KEY] = visit = Visit()
        return visit


def this_run() -> PageRun:
    return this_visit().run
