"""Names that programs written for the first release import. See `curves.py` and `layers.py`."""

from queuetails.studies.curves import Curves
from queuetails.studies.layers import (  # noqa: F401
    ASYMPTOTE,
    EXACT,
    FITTED,
    OBSERVED,
    PATH,
    PLAIN,
    REFERENCE,
    SIMULATION,
    SLOPE,
    Layer,
)

Sheet = Curves
