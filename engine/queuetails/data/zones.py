"""Time zones that are given by name."""

import numpy as np
import pandas as pd

from queuetails.data.text import quoted

_HOURS_AHEAD = {
    "Z UT UTC GMT WET": 0,
    "BST WEST CET MEZ MET WAT": 1,
    "CEST MESZ MEST EET SAST CAT": 2,
    "EEST MSK EAT": 3,
    "HKT SGT AWST": 8,
    "JST KST": 9,
    "ACST": 9.5,
    "AEST": 10,
    "ACDT": 10.5,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "NDT": -2.5,
    "ADT BRT": -3,
    "NST": -3.5,
    "AST EDT": -4,
    "EST CDT": -5,
    "CST MDT": -6,
    "MST PDT": -7,
    "PST AKDT": -8,
    "AKST": -9,
    "HST": -10,
}
_OFFSETS = {
    name: np.timedelta64(int(60 * hours), "m")
    for names, hours in _HOURS_AHEAD.items()
    for name in names.split()
}
MOST_ZONES = 50
"""With more different words than this after the times, they are no zones."""


def in_utc(local: np.ndarray, zone: str, name: str, is_alone: bool) -> np.ndarray:
    """An unknown zone will do if it `is_alone` in its column, since only differences count."""
    if zone.upper() in _OFFSETS:
        return local - _OFFSETS[zone.upper()]
    if "/" in zone:
        try:
            summer = np.ones(local.size, bool)
            placed = pd.DatetimeIndex(local).tz_localize(zone, summer, "shift_forward")
            return placed.tz_convert(None).to_numpy()
        except (KeyError, ValueError, OSError):
            pass
    if is_alone:
        return local
    raise ValueError(
        f"{quoted(name)} has times in several zones, and {quoted(zone)} is not a known one. "
        "Write offsets such as +01:00 instead."
    )
