"""A size that the user writes as a weighted sum of columns, such as "0.1*Prompt + 25*Output + 3".

The text is parsed, and never evaluated as code. Its grammar is:

    sum    = ["-"] term {("+" | "-") term}
    term   = factor {"*" factor | "/" number}
    factor = column | number

A column's name may itself hold spaces and signs, so the longest name that fits is taken. A name may
also stand in quotation marks.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from queuetails.data.columns.cell_types import Kind
from queuetails.data.columns.sources import AMOUNTS, Source
from queuetails.data.table import NOT_KNOWN
from queuetails.data.values.quantities import Quantities, converted
from queuetails.data.values.text import LONGEST_CHOICE, Mask, quoted
from queuetails.data.values.units import Unit

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?", re.IGNORECASE)
_IN_QUOTES = re.compile(r"""(["'`])(?P<name>.+?)\1""")
_UP_TO_A_SIGN = re.compile(r"[^-+*/]+")
_END_OF_A_FACTOR = re.compile(r" ?([-+*/]|$)")


class _Term(NamedTuple):
    """A weight times some columns. A term with no columns is the constant."""

    weight: float
    factors: tuple[Source, ...]


class WeightedSum(Source):
    """The sum of the `terms`. A row in which any of their columns is missing has no size."""

    kind = Kind.NUMBER

    def __init__(self, name: str, terms: list[_Term]) -> None:
        self.name, self.terms = name, terms
        self.factors = list(dict.fromkeys(each for term in terms for each in term.factors))
        self.columns = tuple(dict.fromkeys(c for each in self.factors for c in each.columns))

    def is_empty(self, among: Mask) -> Mask:
        return np.any([each.is_empty(among) for each in self.factors], axis=0)

    def amounts(self, sample: bool = False) -> Quantities:
        read = {each: each.amounts(sample) for each in self.factors}
        values = {each: found.values for each, found in read.items()}
        is_unknown = np.any([each == NOT_KNOWN for each in values.values()], axis=0)
        if unit := self._common_unit([found.unit for found in read.values()]):
            values = {each: converted(q.values, q.unit or unit, unit) for each, q in read.items()}
        total = sum(
            math.prod((values[each] for each in term.factors), start=term.weight)
            for term in self.terms
        )
        notes = list(dict.fromkeys(note for found in read.values() for note in found.notes))
        return Quantities(np.where(is_unknown, NOT_KNOWN, total), unit or self.stated_unit, notes)

    def _common_unit(self, units: list[Unit | None]) -> Unit | None:
        """Return the unit to which the columns are converted, if they are only added up.

        A weight may change the unit, so a sum with weights takes the numbers as they stand.
        """
        are_plain = all(
            len(term.factors) == 1 and abs(term.weight) == 1 for term in self.terms if term.factors
        )
        wanted = self.stated_unit or units[0]
        are_alike = wanted and all(unit and unit.dimension == wanted.dimension for unit in units)
        return wanted if are_plain and are_alike else None


def parse_sum(text: str, sources: Mapping[str, Source]) -> WeightedSum:
    """Return the sum that `text` states, or raise a ValueError that points at the fault.

    `sources` has the table's columns by their lower-case names, with single spaces.
    """
    if len(text) > LONGEST_CHOICE:
        raise ValueError(f"A sum of columns may have {LONGEST_CHOICE} characters.")
    return _Parser(text, sources).whole_sum()


class _Parser:
    """Reads a sum from left to right. `place` is the first character that has not been read."""

    def __init__(self, text: str, sources: Mapping[str, Source]) -> None:
        self.text = " ".join(text.replace("−", "-").replace("×", "*").split())
        self.sources, self.place = sources, 0

    def whole_sum(self) -> WeightedSum:
        terms = [self._term(self._take("+-") or "+")]
        while sign := self._take("+-"):
            terms.append(self._term(sign))
        if not any(term.factors for term in terms):
            raise ValueError(
                f"The size {self._shown} names no column. In a sum, write 'column 3' for the third."
            )
        return WeightedSum(self.text, terms)

    @property
    def _shown(self) -> str:
        return quoted(self.text, LONGEST_CHOICE)

    def _take(self, signs: str) -> str:
        """Pass over the next character and return it, if it is one of these signs."""
        rest = self.text[self.place :].lstrip()
        if not rest or rest[0] not in signs:
            return ""
        self.place = len(self.text) - len(rest[1:].lstrip())
        return rest[0]

    def _term(self, sign: str) -> _Term:
        weight, factors, operator = -1.0 if sign == "-" else 1.0, [], "*"
        while operator:
            start, factor = self.place, self._factor()
            if operator == "/" and (isinstance(factor, Source) or factor == 0):
                raise self._fault(start, "only a number other than 0 can follow /")
            if isinstance(factor, Source):
                factors.append(factor)
            else:
                weight = weight / factor if operator == "/" else weight * factor
            if not math.isfinite(weight):
                raise self._fault(start, "the number is too large")
            operator = self._take("*/")
        return _Term(weight, tuple(factors))

    def _factor(self) -> Source | float:
        start, text = self.place, self.text
        ends = [end for end in range(len(text), start, -1) if _END_OF_A_FACTOR.match(text, end)]
        for end in ends:
            word = text[start:end].rstrip()
            in_quotes = _IN_QUOTES.fullmatch(word)
            source = self.sources.get((in_quotes["name"] if in_quotes else word).casefold())
            if _NUMBER.fullmatch(word):
                self.place = end
                return float(word)
            if source:
                if source.kind not in (*AMOUNTS, Kind.LABEL, Kind.EPOCH):
                    raise self._fault(start, f"{quoted(source.name)} does not hold amounts")
                self.place = end
                return source
        raise self._fault(start, self._why_no_factor(start))

    def _why_no_factor(self, start: int) -> str:
        found = _UP_TO_A_SIGN.match(self.text, start)
        if not found:
            return "a column or a number is missing"
        word = found[0].strip()
        if word.startswith("("):
            return "brackets are not read, so multiply them out"
        if re.fullmatch(r"[0-9]+,[0-9]+", word):
            return f"{quoted(word)} needs a decimal point"
        if (weight := _NUMBER.match(word)) and word[
            weight.end() :
        ].strip().casefold() in self.sources:
            return f"a * is missing after {weight[0]}"
        return f"there is no column {quoted(word)}"

    def _fault(self, place: int, cause: str) -> ValueError:
        where = "its end" if place == len(self.text) else f"character {place + 1}"
        return ValueError(f"In the size {self._shown}, at {where}, {cause}.")
