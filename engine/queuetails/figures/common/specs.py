"""A figure as a plain dictionary, its *spec*, and the ways from there to plotly and to a browser.

Figures are put together as dictionaries, because plotly's objects cost more than the mathematics.
A caller of the library gets a `go.Figure`. The dashboard only passes a figure on to plotly.js, so
it takes the dictionary with `spec_of`, which saves a third of the time that a page takes.
"""

import base64
import json
import math
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np
import plotly.graph_objects as go

from queuetails.figures.common.labels import Spec

_STAYS_A_SPEC = ContextVar("stays_a_spec", default=False)


def as_figure(spec: Spec) -> go.Figure:
    """Return plotly's object for the spec, unless `spec_of` is asking. The tests validate it."""
    return spec if _STAYS_A_SPEC.get() else go.Figure(spec, _validate=False)


def spec_of(draw: Callable[[], go.Figure]) -> Spec:
    """Return the spec of the figure that `draw` makes. It has no template, and so no theme."""
    token = _STAYS_A_SPEC.set(True)
    try:
        return draw()
    finally:
        _STAYS_A_SPEC.reset(token)


def as_json(spec: Spec) -> str:
    """Return the spec as plotly.js reads it. Arrays of floats are in base 64, and NaN is null.

    Data that no tooltip shows are left out. An exact curve has its error bounds only for the CSV,
    and they would be a quarter of the whole.

    >>> shown = {"customdata": [2], "hovertemplate": "%{customdata}"}
    >>> as_json({"data": [{"customdata": [1]}, shown]})
    '{"data":[{},{"customdata":[2],"hovertemplate":"%{customdata}"}]}'
    """
    traces = [dict(trace) for trace in spec["data"]]
    for trace in traces:
        if "customdata" not in trace.get("hovertemplate", ""):
            trace.pop("customdata", None)
    return json.dumps(_plain(spec | {"data": traces}), separators=(",", ":"), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size:
        return {
            "dtype": f"f{value.itemsize}",
            "bdata": base64.b64encode(value.tobytes()).decode(),
            "shape": ",".join(map(str, value.shape)),
        }
    return _plain(value.tolist()) if isinstance(value, np.ndarray | np.generic) else value
