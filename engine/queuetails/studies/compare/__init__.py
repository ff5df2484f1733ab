"""The Compare page: the tails of several disciplines, by all three methods.

`methods.py` computes the curves, and `findings.py` words what they show. `any_model.py` does both
for `queuetails.compare`, which takes other models and measures too. `percentile_table.py`
fills the table under the figure, and `second_term.py` refines the FCFS asymptote. `preview/`
tabulates the curves for the browser, which draws them while a slider is dragged.
"""
