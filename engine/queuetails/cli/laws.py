"""A law as the command line spells it: a family with its parameters, or a file."""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import MISSING, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

import queuetails as qt
from queuetails._checks import Floats
from queuetails.fitting.from_percentiles import matching, settled_fields
from queuetails.laws import LAWS

if TYPE_CHECKING:
    from queuetails.data.jobs import Jobs

HELP = (
    "A LAW is a name and its parameters, such as lomax:1.5, weibull:0.4,mean=20 or "
    f"lognormal:median=20,p99=400. Names: {', '.join(LAWS)}. It can also be a file of jobs, or - "
    "for standard input, with options such as jobs.csv:size=Elapsed,tail=power."
)
_TIED_TIMES = 1e-6
"""The gap, in mean gaps, that is put between jobs with one time stamp. A law's values must be above
0.
"""


class GivenLaw(NamedTuple):
    """A law, and the `record` of jobs that it comes from if that is a file with arrival times.

    `record_mean` is the mean of the record's sizes, in the unit of the law.
    """

    law: qt.Law
    record: "Jobs | None" = None
    record_mean: float = 1.0


def parse_law(text: str, *, as_gaps: bool = False) -> qt.Law:
    """Return the law that a name with its parameters, or a file, stands for.

    Parameters are given in order or by name. With `as_gaps`, a file gives the law of the gaps
    between its arrival times, if it has any.

    >>> parse_law("burr:1.5,mean=4")
    Burr(nu=1.5, c=2.0, mean=4.0)
    """
    return given_law(text, as_gaps=as_gaps).law


def given_law(text: str, *, as_gaps: bool = False) -> GivenLaw:
    """Like `parse_law`, but also return a file's jobs if they have arrival times."""
    name, _, rest = text.strip().lower().partition(":")
    if family := LAWS.get("exponential" if name == "poisson" else name.replace("_", "-")):
        return GivenLaw(_of_a_family(family, name, rest))
    # A path may hold colons, and so may a column's name.
    for end in (len(text), *(place for place, sign in enumerate(text) if sign == ":")):
        if text[:end] == "-" or os.path.exists(text[:end]):
            return _of_a_file(text[:end], text[end + 1 :], as_gaps)
    raise ValueError(
        f"there is no law {name!r}, and no file of that name; choose from {', '.join(LAWS)}"
    )


def _of_a_family(family: type[qt.Law], name: str, parameters: str) -> qt.Law:
    texts = named_parts(name, parameters, [item.name for item in fields(family)], ("median", "p99"))
    values = {key: number_in(key, text) for key, text in texts.items()}
    if "median" in values or "p99" in values:
        settled = settled_fields(family)
        has_both = "median" in values and "p99" in values
        if not has_both or any(field in values for field in settled):
            raise ValueError(f"median and p99 go together, in place of {' and '.join(settled)}")
        return matching(family, **values)
    for item in fields(family):
        if item.default is MISSING and item.name not in values:
            raise ValueError(f"{name} needs {item.name}, as in {name}:1.5")
    return family(**values)


def named_parts(
    name: str, parameters: str, names: Sequence[str], by_name_only: Sequence[str] = ()
) -> dict[str, str]:
    """Return the comma-separated `parameters` by name. Unnamed ones take `names` in order."""
    texts = {}
    for place, part in enumerate(parameters.split(",") if parameters else []):
        key, _, text = part.rpartition("=")
        key = key.strip()
        if not key and place < len(names):
            key = names[place]
        if key not in (*names, *by_name_only) or key in texts:
            raise ValueError(f"{name} takes {', '.join(names)}, each once; got {parameters!r}")
        texts[key] = text
    return texts


def number_in(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{name} must be a number; got {text!r}") from None


def _of_a_file(path: str, text: str, as_gaps: bool) -> GivenLaw:
    from queuetails.cli.files import READING, describe_on_stderr, read_or_ask

    options = _file_options(text, (*READING, "tail", "mean"))
    reading = {name: options.get(name) for name in READING}
    read = partial(read_or_ask, _to_read_twice(path), how_to_choose=f"{path}:{{option}}={{value}}")
    mean = number_in("mean", options["mean"]) if "mean" in options else None
    law_of = partial(qt.Empirical, tail=options.get("tail", "end"), mean=mean)
    if as_gaps and ("time" in options or "size" not in options):
        jobs = describe_on_stderr(read(reading))
        if jobs.times is None:
            return GivenLaw(law_of(*jobs.weighted_sizes))
        print("The gaps are those between these times, in random order.", file=sys.stderr)
        return GivenLaw(law_of(_gaps(jobs.times)), jobs)

    jobs, record, doubt = read(reading | {"time": "none"}), None, ""
    if not as_gaps and reading["time"] != "none":
        try:  # The law keeps the rows whose times cannot be read, so this is a reading of its own.
            record = read(reading)
        except ValueError as problem:
            doubt = f"Warning: any times in the file are left out, and no replay is run. {problem}"
    if record and not record.has_arrivals:
        record = None
    describe_on_stderr(record if record and record.sizes.size == jobs.sizes.size else jobs)
    if doubt:
        print(doubt, file=sys.stderr)
    return GivenLaw(
        law_of(*jobs.weighted_sizes), record, mean or float((record or jobs).sizes.mean())
    )


def _to_read_twice(path: str) -> str | bytes:
    """Return the path, or the contents if it is a pipe, which can be read only once."""
    from queuetails.data.table import MOST_BYTES

    if path == "-":
        return sys.stdin.buffer.read(MOST_BYTES + 1)
    if not Path(path).is_fifo():
        return path
    with open(path, "rb") as pipe:
        return pipe.read(MOST_BYTES + 1)


def _file_options(text: str, names: Sequence[str]) -> dict[str, str]:
    """Split a file's options at each comma that a key and = follow. A value may hold others."""
    options = {}
    for part in re.split(r",(?=\s*[\w-]+\s*=)", text) if text else []:
        key, sign, value = part.partition("=")
        name = key.strip().replace("-", "_")
        if not sign or name not in names:
            raise ValueError(f"a file takes {'=, '.join(names).replace('_', '-')}=; got {part!r}")
        options[name] = value.strip()
    return options


def _gaps(times: Floats) -> Floats:
    gaps = np.diff(np.sort(times))
    if not gaps.any():
        raise ValueError("Every job has the same time, so there are no gaps.")
    return np.maximum(gaps, _TIED_TIMES * gaps.mean())
