"""The dashboard's figures: each function takes a study's result and returns a plotly figure.

Most studies return `Curves`, which `curves.py` draws. `tails.py` has the home page's figures and
the axes of a tail. The other modules are named after the page that they serve, except `blocks.py`,
which writes the scenes of the animation, and `recorded.py` and `report.py`, which show a plan on
recorded traffic. `common/` has the style and the builder that all share. A function that draws a
study's result also takes None, and then draws the empty frame that a page shows while it waits.

The names in `__all__` are public: they are what the Python that a figure offers for download may
import from here. The modules of this package are private.
"""

from queuetails._lazy import LazyNames

_PUBLIC = LazyNames(
    __name__,
    {
        ".big_jump": ["episode_figure", "service_figure"],
        ".common.axes": ["Axis", "Odds"],
        ".curves": ["curves_figure"],
        ".lessons": ["reruns_figure"],
        ".onset": ["onset_figure"],
        ".planning": ["losses_figure", "plan_figure"],
        ".policies": ["trade_off_figure"],
        ".random_order": [
            "backlog_figure",
            "factor_map",
            "factor_surface",
            "index_slice",
            "load_slice",
            "scenario_figure",
        ],
        ".recorded": ["record_figure", "waves_figure"],
        ".servers": ["servers_figure"],
        ".tails": ["ratio_figure", "tail_figure"],
        "queuetails.words": ["TimeUnit"],
    },
)
__all__ = _PUBLIC.names
__getattr__, __dir__ = _PUBLIC.get, _PUBLIC.listing
