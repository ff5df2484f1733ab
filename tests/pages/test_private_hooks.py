"""Each use of another library's private interface fails here or elsewhere if it stops working.

The uploader's hooks are held by `tests/browser/test_uploads.py`, the address of a page under a
sub-path by `tests/browser/test_proxy.py`, the flag for a step through the history by
`tests/browser/test_history.py`, and the hooks into numba by `tests/test_jit.py`.
"""

import asyncio
import tempfile
import threading

import plotly.graph_objects as go
import pytest
from starlette.requests import Request
from streamlit.runtime.scriptrunner import script_runner
from streamlit.runtime.state import SafeSessionState, SessionState

import pages.widgets.shell  # noqa: F401 (It sets Starlette's spool size.)
from pages.widgets.runtime.visit import share_each_sessions_lock
from queuetails.figures.common.specs import as_figure


def test_starlette_keeps_a_large_upload_off_the_disk(monkeypatch):
    content = b"1.5\n" * 10**6
    head = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="jobs.csv"\r\n\r\n'
    headers = [(b"content-type", b"multipart/form-data; boundary=edge")]

    async def receive():
        return {"type": "http.request", "body": head + content + b"\r\n--edge--\r\n"}

    async def uploaded():
        async with Request({"type": "http", "headers": headers}, receive).form() as form:
            return await form["file"].read()

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("It went to the disk."))
    assert asyncio.run(uploaded()) == content


def test_an_overtaken_run_cannot_change_the_state_while_the_next_one_reads_it(monkeypatch):
    monkeypatch.setattr(script_runner, "SafeSessionState", SafeSessionState)
    assert "SafeSessionState" in script_runner.ScriptRunner.__init__.__code__.co_names
    share_each_sessions_lock()
    state = SessionState()
    earlier, later, stranger = (
        script_runner.SafeSessionState(each, yield_callback=lambda: None)
        for each in (state, state, SessionState())
    )
    writing = threading.Thread(target=earlier.__setitem__, args=("key", 1))

    def meanwhile(*_, **__):
        writing.start()
        writing.join(0.05)
        assert "key" not in state

    monkeypatch.setattr(SessionState, "on_script_will_rerun", meanwhile)
    later.on_script_will_rerun(None)
    writing.join()
    assert later["key"] == 1 and stranger._lock is not later._lock


def test_plotly_does_not_spend_time_on_validating_a_figure():
    spec = {"data": [{"type": "scatter", "line": {"width": -1}}], "layout": {}}
    with pytest.raises(ValueError, match="width"):
        go.Figure(spec)
    assert as_figure(spec).data[0].line.width == -1
