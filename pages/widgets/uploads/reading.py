"""The call that reads a visitor's upload into jobs, with the options that they have chosen.

The menus for those options are drawn by `views/your_data_reading.py`.
"""

import streamlit as st

from pages.widgets.runtime.background import keep_on_other_pages, latest
from pages.widgets.runtime.calls import PrivateCall
from pages.widgets.uploads import holding
from queuetails.data.reading import read_jobs

OPTIONS = {
    "size": "Job sizes",
    "size_unit": "Unit of the sizes",
    "time": "Arrival times",
    "time_unit": "Unit of the times",
    "decimal": "Decimal sign",
    "dates": "Dates",
    "weights": "Jobs of each size",
    "estimates": "Estimated sizes",
}
"""The arguments of `read_jobs` that a visitor can choose from a menu, with labels."""
SUM = "sum"
"""The name of the field for a weighted sum of columns, which overrules the menu of sizes."""
PATTERN = "pattern"
"""The name of the field for a regular expression, and of that argument of `read_jobs`."""
UNCHOSEN = ""
"""The value of a menu that leaves its option to the reader."""


def setting(name: str) -> str:
    return str(st.session_state.get(holding.setting_key(name)) or UNCHOSEN)


def held_jobs_call() -> PrivateCall | None:
    """Return the call that reads the upload, or None if there is none. Any page may use it.

    The call gives `Jobs`, unless the file cannot be read with the chosen options.
    """
    if (upload := holding.held()) is None:
        return None
    chosen = {option: setting(option) for option in (*OPTIONS, PATTERN)}
    chosen["size"] = setting(SUM).strip() or chosen["size"]
    call = PrivateCall(read_jobs, upload, **{key: each for key, each in chosen.items() if each})
    keep_on_other_pages(call)
    if jobs := latest(call):
        holding.make_room_for(jobs.sizes.size)
    return call
