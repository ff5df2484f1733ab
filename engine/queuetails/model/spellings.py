"""The other names by which textbooks and papers know the disciplines.

Names are compared by their letters and digits alone, so "LCFS-PR", "lcfs_pr" and "LcfsPr" are one.
"""

import re

_OTHER_NAMES = {
    "fcfs": ("FIFO", "first in, first out", "first come, first serve"),
    "ros": ("SIRO", "RSS", "random", "random order", "service in random order"),
    "lcfs-np": ("LIFO-NP", "NP-LCFS", "NP-LIFO", "non-preemptive LCFS", "non-preemptive LIFO"),
    "lcfs-pr": (
        *("LIFO-PR", "LCFS-P", "LIFO-P", "PLCFS", "PLIFO"),
        *("preemptive LCFS", "preemptive LIFO"),
    ),
    "ps": ("EPS",),
    "fb": ("LAS", "FBPS", "SET", "SETF", "least attained service", "shortest elapsed time"),
    "srpt": ("SRT", "SRTF", "STCF", "shortest remaining time", "shortest remaining time first"),
    "sjf": ("SPT", "SJN", "SPN", "shortest job next", "shortest processing time"),
    "psjf": ("PSPT",),
    "priority-np": ("NP-priority", "non-preemptive priority", "HOL", "head of the line"),
    "priority-pr": ("preemptive priority", "preemptive resume priority"),
    "gps": ("generalised processor sharing",),
}
"""By each discipline's word. Its label and its full name need no entry."""

_LATEST_FIRST = (
    "'lcfs-np', which lets the job in service finish, or 'lcfs-pr', in which an arrival "
    "interrupts it"
)
_AMBIGUOUS = {
    "lcfs-np": (
        ("LCFS", "LIFO", "FILO", "last come, first served", "last in, first out"),
        _LATEST_FIRST,
    ),
    "psjf": (
        ("preemptive SJF", "SJF-PR"),
        "'psjf', which goes by a job's original size, or 'srpt', which goes by the work left",
    ),
    "fb": (
        ("RR", "round robin"),
        "the policy RoundRobin(quantum), or 'ps', which is its limit for a tiny quantum",
    ),
    "priority-np": (
        ("priority",),
        "'priority-np', which lets the job in service finish, or 'priority-pr', in which a higher "
        "class interrupts it",
    ),
    "polling-gated": (
        ("polling",),
        "'polling-exhaustive', which stays until a class is empty, or 'polling-gated', which "
        "serves only the jobs that a visit finds",
    ),
}
"""Names that can mean two things, with both meanings. Each is listed under a word that a model
must offer for those meanings to apply to it."""


def letters_of(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def is_another_name(name: str, word: str) -> bool:
    """Whether `name` surely means the discipline with this `word`."""
    return letters_of(name) in map(letters_of, _OTHER_NAMES.get(word, ()))


def both_meanings(name: str, words: list[str]) -> str:
    """Return what an ambiguous name can mean among the disciplines `words`, or else ""."""
    for word, (names, meanings) in _AMBIGUOUS.items():
        if word in words and letters_of(name) in map(letters_of, names):
            return meanings
    return ""
