"""A visitor's upload: accepting it within the memory budget, holding it, and freeing it.

Streamlit's uploader forgets its file on another page, yet keeps the bytes. So a file is taken out
of the uploader at once, and the visitor's session alone holds it. `held()` gives it on any page.

Streamlit drops the session of a closed tab only when another tab closes, and the memory then waits
for a garbage collection. A sweeper thread here does both, so that neither needs a later visitor.
"""

import hashlib
import math
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunContext, get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pages.widgets.runtime.background import forget_private_results
from pages.widgets.runtime.calls import Upload
from pages.widgets.runtime.garbage import collect_everything, release_freed_memory
from pages.widgets.runtime.visit import this_run
from pages.widgets.uploads import memory
from pages.widgets.uploads.memory import MB, Contents, Cost
from queuetails.data.table import MOST_BYTES
from queuetails.data.values.text import shortened

_FORMATS = (
    "A list or table of jobs (text, CSV, JSON, xlsx or Parquet), a histogram or a CDF, or the log "
    "of a web server, a load tester, a database or a batch scheduler. It may be compressed. It "
    "stays in the server's memory until you remove it, replace it or close this tab."
)
_MOST_PASTED = 10**7
"""The most characters of pasted text. The browser sends them again with each move of a control."""
_COPIES_OF_A_PASTE = 5
"""How often pasted text is in memory: here as bytes and as text, and in Streamlit as the widget's
default, as its value and in the request.
"""
_LONGEST_NAME = 60
"""The characters of a file's name that are shown, which fill two lines of the sidebar."""
_SWEEP_SECONDS = 2.0
"""The time between two sweeps. It can be short, since one that finds nothing takes microseconds."""


@dataclass(frozen=True)
class _Refusal:
    """The name of an upload that was not accepted, and why."""

    name: str
    reason: str


@dataclass(eq=False)
class _Holding:
    """One session's upload, and the state of its uploader."""

    session: str
    upload: Upload | None = None
    contents: Contents = field(default_factory=Contents)
    pasted: str = ""
    """The text that `upload` came from, if it was no file."""
    refusal: _Refusal | None = None
    generation: int = 0
    """Part of the keys of the uploader and the text area. Raising it empties both."""
    settings: set[str] = field(default_factory=set)
    """The keys of the session's state that are removed with the upload."""
    has_leftovers: bool = False
    """Whether the settings and results of an earlier upload have yet to be removed."""
    has_uploader: bool = False
    """Whether the page that is shown has drawn the uploader."""

    @property
    def cost(self) -> Cost:
        return _cost_of(self.upload, self.contents, self.pasted)

    def replace(self, upload: Upload | None, contents: Contents, pasted: str) -> None:
        self.upload, self.contents, self.pasted = upload, contents, pasted
        self.refusal, self.has_leftovers = None, True

    def empty(self) -> None:
        self.replace(None, Contents(), "")


_HOLDINGS: weakref.WeakSet[_Holding] = weakref.WeakSet()
_LOCK = threading.Lock()
_HAS_GARBAGE = threading.Event()


def held() -> Upload | None:
    """Return this visitor's file or pasted text, if there is one."""
    return _holding().upload


def make_room_for(jobs: int) -> None:
    """Charge the upload for the number of jobs that were read, if that exceeds the estimate.

    A table of counts, or JSON on one line, has more jobs than lines. If the budget has no room for
    them, the upload is refused after all, and the page runs again.
    """
    holding = _holding()
    if holding.upload is None or jobs <= holding.contents.rows:
        return
    contents = Contents(holding.contents.size, jobs)
    with _LOCK:
        if (refusal := _refusal(holding, holding.upload, contents, holding.pasted)) is None:
            holding.contents = contents
            return
        holding.empty()
        holding.refusal, holding.generation = refusal, holding.generation + 1
    _forget_the_last_upload(holding)
    st.rerun()


def setting_key(name: str) -> str:
    """Return a key for the session's state, whose value is removed when the upload changes."""
    holding = _holding()
    key = f"_{name}_{holding.upload.identity if holding.upload else 'example'}"
    holding.settings.add(key)
    return key


def private_control(name: str) -> dict[str, Any]:
    """Return the arguments for a widget about the upload, as in `st.selectbox(..., **arguments)`.

    The widget stays out of the link, keeps its value on other pages, and starts afresh with the
    next upload. A menu must not have None among its options: when the visitor returns to the page,
    Streamlit shows that as no choice.
    """
    this_run().private_controls.add(key := setting_key(name))
    return {"key": key, "persist_state": "session"}


def uploader() -> None:
    """Draw the controls that give, show and remove the upload."""
    holding = _holding()
    holding.has_uploader = True
    _take_what_was_given(holding)
    if holding.has_leftovers:
        _forget_the_last_upload(holding)
    limit = min(MOST_BYTES // MB, st.get_option("server.maxUploadSize"))
    st.file_uploader("A file of jobs", key=_file_key(holding), help=_FORMATS, max_upload_size=limit)
    # A file's name is the visitor's text, so it is never read as Markdown.
    with st.container():
        if holding.refusal:
            st.text(f"Not taken: {_shortened(holding.refusal.name)}")
            st.warning(holding.refusal.reason)
        if holding.upload:
            row = st.container(border=True, horizontal=True, vertical_alignment="center")
            name = "Pasted text" if holding.pasted else _shortened(holding.upload.name)
            row.text(f"{name}\n{_size_in_words(len(holding.upload.data))}", width="stretch")
            row.button("Remove", key="_remove", type="tertiary", icon=":material/delete:")
    st.text_area(
        "Or paste them",
        holding.pasted,
        key=_paste_key(holding),
        height=80,
        max_chars=_MOST_PASTED,
        disabled=_holds_a_file(holding),
    )


@contextmanager
def no_stray_files() -> Iterator[None]:
    """Wrap a page, and free any file that finished arriving after the visitor left the uploader."""
    holding = _holding()
    holding.has_uploader = False
    yield
    if not holding.has_uploader:
        holding.refusal = None
        _context().uploaded_file_mgr.remove_session_files(holding.session)


def _holding() -> _Holding:
    if "_holding" not in st.session_state:
        holding = _Holding(_context().session_id)
        with _LOCK:
            _HOLDINGS.add(holding)
            if _SWEEPER.ident is None:
                _SWEEPER.start()
        st.session_state["_holding"] = holding
    return st.session_state["_holding"]


def _context() -> ScriptRunContext:
    context = get_script_run_ctx()
    assert context is not None
    return context


def _file_key(holding: _Holding) -> str:
    return f"_file_{holding.generation}"


def _paste_key(holding: _Holding) -> str:
    return f"_pasted_{holding.generation}"


def _holds_a_file(holding: _Holding) -> bool:
    return holding.upload is not None and not holding.pasted


def _take_what_was_given(holding: _Holding) -> None:
    """Act on a new file, on newly pasted text or on the Remove button.

    This cannot be done in callbacks. A run can be cut short at any access to the session's state,
    and the next run would not call them again.
    """
    next_generation = holding.generation + 1
    file = st.session_state.get(_file_key(holding))
    text = st.session_state.get(_paste_key(holding), holding.pasted)
    if st.session_state.get("_remove"):
        holding.empty()
        holding.generation = next_generation
    elif isinstance(file, UploadedFile):
        _offer(holding, Upload(_as_on_disk(file.name), file.file_id, file.getvalue()))
        _context().uploaded_file_mgr.remove_session_files(holding.session)
        holding.generation = next_generation
    elif holding.pasted and not text.strip():
        holding.empty()
    elif text.strip() and text != holding.pasted and not _holds_a_file(holding):
        data = text.encode("utf-8", "replace")
        _offer(holding, Upload("pasted.txt", hashlib.sha256(data).hexdigest(), data), text)
        if holding.refusal:
            holding.generation = next_generation


def _as_on_disk(name: str) -> str:
    """Undo the one escape that a browser makes in a file's name, and that Streamlit leaves in."""
    return name.replace("%22", '"')


def _offer(holding: _Holding, upload: Upload, pasted: str = "") -> None:
    """Hold `upload` in place of the present one, or else note why not and change nothing."""
    contents = memory.contents_of(upload.data)
    with _LOCK:
        if refusal := _refusal(holding, upload, contents, pasted):
            holding.refusal = refusal
            _HAS_GARBAGE.set()
        else:
            holding.replace(upload, contents, pasted)


def _cost_of(upload: Upload | None, contents: Contents, pasted: str) -> Cost:
    if upload is None:
        return Cost()
    copies = _COPIES_OF_A_PASTE if pasted else 1
    return contents.cost(copies * len(upload.data))


def _refusal(holding: _Holding, upload: Upload, contents: Contents, pasted: str) -> _Refusal | None:
    """Return a refusal if this upload cannot replace the present one. It needs `_LOCK`."""
    others = [other.cost for other in _HOLDINGS if other is not holding]
    if reason := _why_not(contents, _cost_of(upload, contents, pasted), others):
        return _Refusal("the pasted text" if pasted else upload.name, reason)
    return None


def _forget_the_last_upload(holding: _Holding) -> None:
    forget_private_results()
    for key in holding.settings:
        st.session_state.pop(key, None)
    holding.settings, holding.has_leftovers = set(), False
    _HAS_GARBAGE.set()


def _why_not(contents: Contents, cost: Cost, others: list[Cost]) -> str:
    """Return the reason why an upload does not fit beside the others, or "" if it does."""
    budget, alone = memory.budget(), memory.needed_for([cost])
    if memory.needed_for([cost, *others]) <= budget:
        return ""
    needs = (
        f"With {_size_in_words(contents.size)} unpacked and about {contents.rows:,} jobs, it needs "
        f"{math.ceil(alone / MB):,} MB of memory."
    )
    if alone > budget:
        return (
            f"{needs} This server allows {budget // MB:,} MB for all uploads. Give fewer jobs or "
            f"columns, or ask its host to raise `{memory.SETTING}`."
        )
    return (
        f"{needs} Other visits' files leave too little of the {budget // MB:,} MB that this server "
        "allows for uploads. Give fewer jobs, or try again in a few minutes."
    )


def _size_in_words(size: int) -> str:
    return f"{size / MB:,.1f} MB" if size >= MB else f"{math.ceil(size / 1000)} kB"


def _shortened(name: str) -> str:
    return shortened(" ".join(name.split()), _LONGEST_NAME)


def _sweep_for_ever() -> None:
    while True:
        # Garbage waits for one sweep, so that the run that made it has ended.
        has_garbage = _HAS_GARBAGE.is_set()
        if has_garbage:
            _HAS_GARBAGE.clear()
        time.sleep(_SWEEP_SECONDS)
        server = runtime.get_instance() if runtime.exists() else None
        if server is None or not hasattr(server, "_session_mgr"):  # AppTest runs the pages.
            continue
        _drop_closed_tabs(server._session_mgr)
        if has_garbage:
            collect_everything()
            server.media_file_mgr.remove_orphaned_files()  # Downloads outlive their session.
            release_freed_memory()


def _drop_closed_tabs(sessions: Any) -> None:
    """Free the sessions of tabs that have been closed for `server.disconnectedSessionTTL`."""
    with _LOCK, sessions._storage_lock:
        expired = sessions._session_storage._cache.expire()
        known = {each.session.id for each in sessions.list_sessions()}
        for holding in [each for each in _HOLDINGS if each.session not in known]:
            _HOLDINGS.remove(holding)
            if holding.upload or holding.has_uploader:
                _HAS_GARBAGE.set()
    for _, each in expired:
        _empty(each.session)


def _empty(session: AppSession) -> None:
    """Clear an expired session, since Streamlit's main loop still refers to the last one served."""
    session.shutdown()
    session.session_state.clear()
    session._fragment_storage.clear()  # The progress bar's fragment holds unfinished tasks.
    session._client_state.Clear()  # The last request has any pasted text.


_SWEEPER = threading.Thread(target=_sweep_for_ever, daemon=True, name="queuetails-sweeper")
