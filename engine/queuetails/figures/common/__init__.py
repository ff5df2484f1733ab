"""What every figure shares. Start with `plot.py`, the builder that uses the rest.

`style.py` gives each discipline its colour and each method its kind of line. `axes.py` describes an
axis, and `ranges.py` fits one to the data. `labels.py` places the curves' names, and `sizing.py`
adapts a figure to a projector or a phone. `export.py` writes a figure's numbers as CSV, and
`specs.py` the whole figure as JSON.
"""
