"""What a column's name says: what it measures, which time it marks, and in which unit.

A name is split into lower-case words, which are matched against tables of regular expressions. To
teach the reader a new name, add it to `_MEANINGS` or `_TIME_ROLES`.
"""

import re
from enum import Enum, auto

from queuetails.data.values.units import Unit, known_unit


class Meaning(Enum):
    """What a column measures, as far as its name tells."""

    LABEL = auto()
    """An id, a code or a version."""
    STATISTIC = auto()
    """A summary of many jobs, such as a mean or a percentile."""
    SETTING = auto()
    """An amount, but not of a job's work: a rating, a limit, a number of processors."""
    WAIT = auto()
    SERVICE = auto()
    BYTES = auto()
    AMOUNT = auto()
    """A length, a cost or a number of tokens, which may or may not be the work."""
    RESPONSE = auto()
    DURATION = auto()
    TIMED = auto()
    """A length of time of which no more is known. No name gives this; `size_column.py` does."""
    COUNT = auto()
    UNKNOWN = auto()


SIZES = (
    Meaning.SERVICE,
    Meaning.BYTES,
    Meaning.AMOUNT,
    Meaning.DURATION,
    Meaning.RESPONSE,
    Meaning.WAIT,
)
"""The meanings that differ from job to job, and so could stand for a job's size."""
DURATIONS = (Meaning.SERVICE, Meaning.DURATION, Meaning.RESPONSE)
"""Those that say how long a job took."""


class TimeRole(Enum):
    """Which event in a job's life a column of times marks, as far as its name tells."""

    GAP = auto()
    """The time since the last arrival."""
    ARRIVAL = auto()
    START = auto()
    END = auto()
    STAMP = auto()
    """A timestamp or a date that does not say what happened then."""
    TIME = auto()
    """The name is just "time", which may be a duration as well."""


_PROCESSORS = r"n?cpus|cores|procs|processors|n?nodes|gpus|slots|nprocs|ncores|alloccpus"
_GAP = r"inter ?arriv|\biat\b|\bgap\b|between|since (last|prev)"
_TIME_WORD = r"(time|duration|length|ms|s|secs?|seconds|mins?|minutes|hours|us|ns)\b"

STATISTIC = (
    r"\b(avg|average|mean|median|max|minimum|maximum|stddev|stdev|p ?\d\d+|pct\d+|\d\d+th)\b"
    r"|^(min|std)\b|\d ?%|percentile.* \d+$"
)

# In both tables the first match counts.
_MEANINGS = {
    Meaning.LABEL: (
        r"^(unnamed.*|index.*|#|row|job|task|user|group|id .*)$|(\b|#)(ids?|uu?id|[gpt]id|idx|index"
        r"|no|nr|number|seq|rank|status|code|port|version|ver|ip|addr|address|zip|phone|hash|key"
        r"|(job|task|user|req|request|call|trace|session)id|job ?id ?raw|offset|protocol|proto"
        r"|codes|ppid|lineno|line num|seq ?(no|num)|sequence|serial|counter|inode|pos)$"
        r"|^(line|thread|process|conn|connection|session|worker)( num)?$"
    ),
    Meaning.STATISTIC: STATISTIC,
    Meaning.SETTING: (
        r"\b(batch|pool|window|queue|sample|buffer|heap|cache|team|party|group|name|header)s? ?"
        r"(size|length|len|depth)|limit|timeout|deadline|requested|estimat|\brate\b|throughput"
        r"|speed|\bper sec|/s(ec)?\b|\bmem(ory)?\b|rss\b|vmsize|^(req|plan) (cpu|gpu|tres)"
        rf"|\b(rating|score|satisfaction|csat|priority|prio|age|year|month|weekday|week|level"
        rf"|retries|attempts?|{_PROCESSORS}|threads|workers|servers|users|percent|ratio|type|class"
        r"|category|flag|state)$|^(day|hour|minute)( of .*)?$|^(num )?[cg]pu$"
    ),
    Meaning.WAIT: rf"wait|\bhold\b|\bqueue|\bq time|delay|\bidle|think|\block\b|suspended|{_GAP}",
    Meaning.SERVICE: (
        r"^burst$|\bservice$|demand|\bwork\b|job ?size|total ?cpu|\b(service|serv|ser|exec"
        r"|execution|run|running|cpu|gpu|compute|processing|process|talk|handle|handling|burst"
        rf"|wall|wallclock|consultation|inference|query) ?{_TIME_WORD}"
    ),
    Meaning.BYTES: (
        r"^(file|response|resp|body|object|payload|content|flow|message|packet|request|transfer)? ?"
        r"(size|length|len)( \w{1,3})?$|bytes?\b|\b[kmg]i?b\b"
    ),
    Meaning.AMOUNT: r"size|length|\blen\b|tokens?\b|cost",
    Meaning.RESPONSE: (
        r"respon|\bresp\b|latenc(y|ies)|sojourn|turnaround|\brtt?\b|ttfb|taken|\breq(uest)? ?time"
        r"|in system|end to end|\bfct\b|apptime|upstream time"
    ),
    Meaning.DURATION: r"elapsed|duration|\bdur\b|\btook\b",
    Meaning.COUNT: r"(\b|#)(counts?|cnt|freq|frequency|occurrences|hits|requests|calls|jobs)$",
}
_TIME_ROLES = {
    TimeRole.GAP: _GAP,
    TimeRole.ARRIVAL: (
        r"arriv|submi[ts]|enqueue|queued|creat(ed|ion|e)|\bentry\b"
        r"|received (at|on|time|ts|date)|(time|date) received"
    ),
    TimeRole.START: r"\b(start|begin|began|launch|answered|in[ií]cio|inizio|d[eé]but\b|anfang)",
    TimeRole.END: (
        r"\b(finish|complet|depart|delet|(end(ed)?|stop(ped)?|exit|done|closed)(time)?\b"
        r"|(fim|fin|ende)\b)"
    ),
    TimeRole.STAMP: r"time ?stamp|\bdate|date\b|datum|epoch|\b(ts|when|clock)\b|\bat$",
    TimeRole.TIME: r"^(t|time|zeit|uhrzeit)( (in )?\w{1,3}| seconds| of day)?$",
}
# These words are units only at the end of a name: "time min", but not "min time".
_UNITS_AT_THE_END = {"s", "h", "min", "us"}
_NO_UNITS_IN_A_NAME = {"d", "b", "k", "m", "g", "t", "mi", "gi", "ti", "ki", "std", "day", "hour"}


def words(name: str) -> str:
    """Return a name as lower-case words with spaces between them.

    >>> words("TalkDuration (h:mm)"), words("sc-bytes")
    ('talk duration h mm', 'sc bytes')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.:()\[\],@-]", " ", name)
    return " ".join(spaced.casefold().split())


def meaning_in(name: str) -> Meaning:
    text = words(re.sub(r"\.min$", ".minimum", name))  # A key of its own in JSON is no unit.
    for meaning, pattern in _MEANINGS.items():
        if re.search(pattern, text):
            return meaning
    return Meaning.UNKNOWN


def time_role_in(name: str) -> TimeRole | None:
    text = words(name).replace("end to end", "")
    for time_role, pattern in _TIME_ROLES.items():
        if re.search(pattern, text):
            return time_role
    return None


def unit_in(name: str) -> Unit | None:
    """Return the unit that a column's name states, if any.

    >>> unit_in("latency (ms)").symbol, unit_in("wait_min").symbol, unit_in("min_wait")
    ('ms', 'min', None)
    """
    text = re.sub(r"\b(hh?) mm$", "hours", words(name))
    text = re.sub(r"\b(hh? )?mm? ss$", "seconds", text)
    parts = text.split()
    for place, word in reversed(list(enumerate(parts))):
        is_suffix = place > 0 and place == len(parts) - 1
        if word in _NO_UNITS_IN_A_NAME or (word in _UNITS_AT_THE_END and not is_suffix):
            continue
        if unit := known_unit(word):
            return unit
    return None


def says_anything(name: str) -> bool:
    """Whether the name has a known meaning or marks a time."""
    return meaning_in(name) is not Meaning.UNKNOWN or time_role_in(name) is not None


def is_of_one_job(name: str) -> bool:
    """Whether the name can only be of one job. "bytes" or "elapsed" may be a running total too."""
    pattern = r"(job )?(size|duration|latency|(service|response)( time)?)( \w{1,3})?"
    return bool(re.fullmatch(pattern, words(name)))


def counts_processors(name: str) -> bool:
    """Whether the name is that of the processors that a job got, rather than asked for."""
    text = words(name)
    return bool(re.search(rf"\b({_PROCESSORS})$", text)) and not text.startswith("req")


def includes_waiting(name: str) -> bool:
    """Whether the name suggests a time that includes waiting, as a response time does."""
    meaning = meaning_in(name)
    if meaning is Meaning.WAIT:
        return "wait" in words(name)
    return meaning in (Meaning.RESPONSE, Meaning.DURATION)
