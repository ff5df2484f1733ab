"""Each use of another library's private interface fails here or elsewhere if it stops working.

The uploader's hooks are held by `tests/browser/test_uploads.py`, the address of a page under a
sub-path by `tests/browser/test_proxy.py`, the flag for a step through the history by
`tests/browser/test_history.py`, and the hooks into numba by `tests/test_jit.py`.
"""

import asyncio
import tempfile

import plotly.graph_objects as go
import pytest
from starlette.requests import Request

import pages.widgets.shell  # noqa: F401 (It sets Starlette's spool size.)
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


def test_plotly_does_not_spend_time_on_validating_a_figure():
    spec = {"data": [{"type": "scatter", "line": {"width": -1}}], "layout": {}}
    with pytest.raises(ValueError, match="width"):
        go.Figure(spec)
    assert as_figure(spec).data[0].line.width == -1
