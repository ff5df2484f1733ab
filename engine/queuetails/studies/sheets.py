"""Names that programs written for the first release import. See `curves.py` and `layers.py`."""

from queuetails.studies.curves import Curves
from queuetails.studies.layers import (  # noqa: F401
    ASYMPTOTE,
    EXACT,
    FITTED,
    IF_IT_ENDS,
    IF_IT_GOES_ON,
    OBSERVED,
    PATH,
    PINNED,
    PLAIN,
    POISSON,
    RECORDED,
    REFERENCE,
    SHUFFLED,
    SIMULATION,
    SLOPE,
    Layer,
)

Sheet = Curves
