"""A library call shows its progress on a terminal, and nowhere else outside a notebook."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import queuetails as qt
from queuetails import progress
from tests.cli.test_commands import Terminal


@pytest.fixture(autouse=True)
def every_run_is_long(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.002)


def run():
    qt.percentiles(qt.Queue(qt.Lomax(2.5), 0.5), qt.Aging(1), jobs=3 * 10**6)


def test_one_line_is_drawn_and_erased(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    run()
    assert re.search(r"percentiles, \d+ s: aging:1 \(1 of 1\), batch \d+ of", terminal.getvalue())
    assert "quantile" not in terminal.getvalue() and terminal.screen == [""]


def test_a_pipe_gets_nothing(capsys):
    run()
    assert capsys.readouterr() == ("", "")


def test_nor_does_a_terminal_from_another_thread_or_if_told_so(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    with ThreadPoolExecutor(1) as thread:
        thread.submit(run).result()
    monkeypatch.setenv("QUEUETAILS_PROGRESS", "off")
    run()
    assert terminal.getvalue() == ""
