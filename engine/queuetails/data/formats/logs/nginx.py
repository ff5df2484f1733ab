"""The request times of nginx in any form of its log: plain lines, LTSV, key=value, JSON or CSV.

nginx writes seconds with three decimals, and stamps a request when it ends. Apache writes whole
numbers under the same LTSV labels, and stamps a request when it starts.
"""

import numpy as np

from queuetails.data.table import Table
from queuetails.data.values.numbers import as_floats
from queuetails.data.values.text import quoted, share, trimmed

_VARIABLES = (
    "time_local time_iso8601 msec body_bytes_sent upstream_response_time upstream_addr remote_addr"
).split()
"""Names that show a table to be nginx's, even if its numbers have lost their decimals in JSON."""
_LABELLED = r"\b(rt|request_time|reqtime)[=:] ?\"?\d+[.,]\d"
_LONGEST_USUAL_SECONDS = 10
"""A web server's times with a longer median may well be in a smaller unit, so none is assumed."""


def nginx_table(table: Table) -> Table | None:
    """Give a web server's request times their unit, and mark nginx's timestamps as ends."""
    has_its_names, is_ltsv = table.find(*_VARIABLES) is not None, table.format == "LTSV"
    if (upstream := table.find("upstream_response_time", "apptime")) and (has_its_names or is_ltsv):
        is_apaches = upstream == table.find("apptime") and _share(table, upstream, r"\d[.,]\d") == 0
        table.units[upstream] = "us" if is_apaches else "s"
    request = table.find("request_time", "reqtime")
    if request is None:
        return None
    is_a_line = table.format == "access log"
    if _share(table, request, "[A-Za-z]$") > 0.5:  # The cells have a unit of their own.
        table.ends_after = request if is_a_line else None
    elif _is_named_as_by_nginx(table, request):
        table.units[request], table.ends_after = "s", request
    elif is_a_line:
        table.ends_after = request
        if _are_usual_seconds(table, request):
            table.units[request] = "s"
            table.notes.append(f"{quoted(request)} is taken to be in seconds, as nginx writes it.")
    elif is_ltsv and _are_usual_seconds(table, request):
        table.units[request] = "s"
    return table


def _is_named_as_by_nginx(table: Table, request: str) -> bool:
    """Whether the names and the decimals together leave no doubt that nginx wrote these times."""
    is_labelled = table.lines is not None and share(table.lines, _LABELLED) > 0.5
    if is_labelled and table.format in ("access log", "LTSV"):
        return True
    signs = _are_to_the_ms(table, request), _are_usual_seconds(table, request)
    if table.find(*_VARIABLES):
        return any(signs)
    return all(signs) and request in ("request_time", "reqtime") and bool(table.find("status"))


def _are_to_the_ms(table: Table, name: str) -> bool:
    return _share(table, name, r"[.,]\d{3}") > 0 and _share(table, name, r"[.,]\d{3}0*[1-9]") == 0


def _are_usual_seconds(table: Table, name: str) -> bool:
    values = as_floats(trimmed(table.sample_of(name)), table.decimal or "point")
    return bool(np.sum(values >= _LONGEST_USUAL_SECONDS) <= np.sum(values < _LONGEST_USUAL_SECONDS))


def _share(table: Table, name: str, pattern: str) -> float:
    return share(trimmed(table.sample_of(name)), pattern)
