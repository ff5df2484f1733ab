"""What a chart needs in order to follow sliders while they are dragged.

The server hears of a slider only when it is released. Until then `../browser/previews.js` draws by
interpolation: Compare's curves from a table, and the marks on the surface of h from that surface.
"""

from dataclasses import astuple

import queuetails as qt
from pages.widgets import embedding
from pages.widgets.controls import model
from pages.widgets.controls.linked import Slider
from pages.widgets.runtime import components
from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.runtime.visit import this_run
from queuetails.model import Measure
from queuetails.studies.compare import preview


def table_for(law: qt.Law, measure: Measure) -> preview.Table:
    """Return the table over this textbook law's first slider. Any second shape is held fixed."""
    slider, (*shapes, _) = model.SIZES.first_slider(law), astuple(law)
    positions = (slider.low, slider.high, slider.step) if slider else None
    return preview.Table(type(law), measure, positions, tuple(shapes[1:]))


def of_tails(queue: qt.Queue, measure: Measure) -> dict[str, object] | None:
    """Return the `follows` of Compare's chart, or None if there is no table for this queue yet.

    The queue's sizes have to be those of the sliders. A missing table is computed in idle time, or
    by the export. A page adds `lacksExact` to keep the preview until the exact curves have come.
    """
    if not queue.is_poisson:
        return None
    this_run().table = table = table_for(queue.sizes, measure)
    if not table.path.exists() and not embedding.is_exported():
        SCHEDULER.guess([Call(preview.compute, table)])
        return None
    return {
        "kind": "tails",
        "sliders": _as_drawn(model.LOAD, model.SIZES.first_slider(queue.sizes)),
        "table": components.address_of(table.path, "tables"),
        "mean": queue.sizes.mean,
    }


def of_the_surface() -> dict[str, object]:
    """Return the `follows` of the chart of h(ρ,ν) as a surface."""
    return {"kind": "surface", "sliders": _as_drawn(model.LOAD, model.SIZES.sliders["nu"])}


def _as_drawn(*sliders: Slider | None) -> list[dict[str, object]]:
    return [{"key": each.key, "value": each.chosen} for each in sliders if each]
