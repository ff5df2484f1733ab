"""The callbacks of a request for news. `tests/browser/test_news.py` follows whole requests."""

import pytest
import streamlit as st

from pages.widgets.runtime import news
from pages.widgets.runtime.visit import this_run, this_visit


@pytest.mark.parametrize("is_narrow", [False, True])
def test_a_request_from_a_page_that_was_left_changes_nothing(monkeypatch, is_narrow):
    """Streamlit calls the callbacks even if it has dropped the state of their script."""
    reruns = []
    monkeypatch.setattr(st, "session_state", {})
    monkeypatch.setattr(st, "rerun", lambda *scope: reruns.append(scope))
    this_visit().is_narrow = is_narrow
    news._check_the_request()
    news._wait_for_news()
    assert reruns == [(["progress"],)]
    assert this_visit().is_narrow == is_narrow and not this_run().has_other_values
