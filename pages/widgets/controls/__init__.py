"""The inputs that describe a model. Each has a key, under which its value is kept in the link.

`linked.py` defines the kinds of control, and reads and writes their keys. The files beside it
declare the controls that several pages share; a control that one page uses is declared with that
page. `model.py` has those of a single queue, with the menu of laws from `laws.py`. `sizes.py` adds
a unit and a visitor's own jobs, `arrivals.py` those jobs' own times, and `units.py` the fields that
count in that unit. `policies.py`, `pools.py`, `limits.py` and `targets.py` are for policies with a
parameter, several servers, a time-out or a room, and a delay target. `remedies.py` has the buttons
that set controls to a model for which a missing result exists, and `goals.py` those for a target or
a percentile.
"""
