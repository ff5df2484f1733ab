"""A value that a control does not offer counts as its default, wherever the page uses it."""

import math

import pytest
import streamlit as st

import queuetails as qt
from pages.compare import Question
from tests.pages.running import open_page, tasks_of, visit_of


@pytest.mark.parametrize("passed_on", [False, True], ids=["as Streamlit is", "if it let nan in"])
def test_compare_answers_for_the_value_that_it_drew(passed_on, monkeypatch):
    def unchecked(label, *args, key, **kwargs):
        st.session_state[key] = math.nan
        return math.nan

    if passed_on:
        monkeypatch.setattr(st, "slider", unchecked)
    app = open_page("compare", "law=Burr&nu=nan&jobs=100k&show=FCFS")
    asked = Question(qt.Queue(qt.Burr(1.5, 2.0), 0.8), (qt.Discipline.FCFS,))
    assert asked.inversion in tasks_of(app)
    assert "nu" not in visit_of(app).run.linked
