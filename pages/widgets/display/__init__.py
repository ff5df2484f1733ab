"""How results appear on a page.

Most pages call `studies.show`, which draws the name of the model (`model_line.py`), a study's chart
(`charts.py`), its finding, and a line on what is missing or doubtful (`caveats.py`). `tables.py`
and `theorems.py` draw the tables and formulas below it, and `view_menu.py` the tabs above it.
`recorded_arrivals.py` sets a replay beside an answer for a visitor's own jobs. `previews.py` lets a
chart follow a slider, and `player.py` animates a queue.
"""
