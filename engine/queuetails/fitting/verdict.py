"""`Fit`, the result of `fit_sizes`, and the sentences in which it states its verdict.

`tail/heaviness.py` makes the decision, and this module words it. The words "The tail is heavy"
appear exactly when `Fit.is_heavy` is true.
"""

import math
from dataclasses import dataclass

from queuetails import _display
from queuetails._checks import Floats
from queuetails.data.values.text import AS_IN_THE_FILE
from queuetails.fitting.law_fits import LawFit
from queuetails.fitting.ranked_sizes import Counts, RankedSizes
from queuetails.fitting.tail.heaviness import HEAVY, Judgement, TailShape
from queuetails.fitting.tail.index import PowerTail
from queuetails.fitting.tail.power_laws import PowerCurve
from queuetails.fitting.tail.thresholds import FEWEST_IN_THE_TAIL, WIDE
from queuetails.words import digits_apart, number

_DECISIVE = 1.645
"""The critical value of Vuong's test, two-sided at the 10% level."""
_WORTH_A_NU = 5.0
"""For a tail not shown to be heavy, ν is only quoted if it holds over this ratio of sizes."""
_NOTABLE_SHARE = 0.15
"""The verdict mentions it if the largest 1% of the jobs bring this share of the work. With
exponential sizes they bring 5.6%."""
_FEWEST_FOR_A_SOUND_NU = 2 * FEWEST_IN_THE_TAIL
"""A tail with fewer sizes gets a warning: even a pure power's ν has a standard error above 10%."""
_NO_BAND = (
    "A table of shares does not say how many jobs were counted, so ν has no confidence interval."
)


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit_sizes` found.

    Attributes
    ----------
    descending : ndarray
        The sizes, from the largest down.
    counts : ndarray or None
        How many jobs have each of them, if `weights` were given as counts.
    tail : PowerTail or None
        The power law fitted to the tail, whether or not it fits well. None if there are too few
        sizes, or too few different ones.
    laws : list of LawFit
        The textbook laws, best first. Those that agree with the verdict and with the data's mean
        come first, and then Akaike's criterion decides.
    capped : int
        How many sizes pile up at a cap, such as a time-out. 0 if there is no cap.
    threshold : float or None
        The threshold that was given to `fit_sizes`. The one that was used is `tail.threshold`.
    counted : bool
        As given to `fit_sizes`.
    """

    descending: Floats
    tail: PowerTail | None
    laws: list[LawFit]
    capped: int
    threshold: float | None = None
    counted: bool = True
    counts: Counts | None = None

    @property
    def sizes(self) -> RankedSizes:
        return RankedSizes(self.descending, self.counts)

    @property
    def shape(self) -> TailShape | None:
        """The shape of the tail. None if the sizes are too few, or if their number is unknown."""
        if self.counted and self.tail and self.tail.judgement:
            return self.tail.judgement.shape
        return None

    @property
    def is_heavy(self) -> bool:
        """Whether the sizes show a heavy tail. If not, it may be light, or they cannot tell."""
        return self.shape in HEAVY

    @property
    def is_power_law(self) -> bool:
        """Whether the sizes show a heavy tail that is a power law, with an index ν."""
        return self.shape is TailShape.POWER and quotes_nu(self)

    @property
    def least_aic(self) -> float:
        """The lowest Akaike criterion among the fitted laws."""
        return min(each.aic for each in self.laws if each.law)

    @property
    def verdict(self) -> str:
        """A few sentences on whether the tail is heavy, on its index, and on where it ends."""
        return _verdict(self)

    @property
    def warnings(self) -> list[str]:
        """Sentences on what limits the fit: a ν that gives no mean, a cap, or too few sizes."""
        return _warnings(self)

    def __repr__(self) -> str:
        parts = ["heavy-tailed" if self.is_heavy else "not shown to be heavy-tailed"]
        if self.is_power_law and (tail := self.tail):
            has_a_band = math.isfinite(tail.upper)
            band = f" ({_between(tail.lower, tail.upper)})" if has_a_band else ""
            parts.append(f"ν = {number(tail.nu)}{band}")
        if best := next((each for each in self.laws if each.law), None):
            parts.append(f"best law {best.name}")
        if self.warnings:
            parts.append(f"warnings {len(self.warnings)}")
        what = f"{self.sizes.jobs:,} sizes" if self.counted else "a table of shares"
        return f"<Fit of {what}: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        rows = []
        for each in self.laws:
            # Without the number of jobs, a likelihood has no scale.
            gap = f"{each.aic - self.least_aic:,.1f}" if each.law and self.counted else "–"
            rows.append((each.in_words, gap, each.tail_error if each.law else "–", each.note))
        header = ["Law, best first", "AIC above the least", "Worst factor in the tail", "Note"]
        return _display.block(
            _display.paragraph(self.verdict),
            *(_display.paragraph(f"Warning: {warning}") for warning in self.warnings),
            _display.table(header, rows),
        )


def quotes_nu(fit: Fit) -> bool:
    """Whether the verdict gives ν, and so whether a figure may draw its power law."""
    tail = fit.tail
    if tail is None or tail.judgement is None or tail.keeps_growing:
        return False
    judgement = tail.judgement
    if fit.threshold is not None or judgement.shape is TailShape.POWER:
        return True
    if judgement.shape in (TailShape.CURVED, TailShape.MISFIT):
        return False
    if not fit.counted:
        return judgement.shape is TailShape.MIMICKED
    is_worth_it = judgement.reach >= _WORTH_A_NU * judgement.start
    return is_worth_it and math.isfinite(tail.upper) and not judgement.rival_is_better


def _verdict(fit: Fit) -> str:
    tail = fit.tail
    if tail is None or tail.judgement is None:
        return "There are too few points, or too few different ones, to judge the tail."
    judgement = tail.judgement
    if not fit.counted:
        sentences = [_table(fit, tail, judgement), _end(fit, tail), _NO_BAND]
    elif fit.is_heavy:
        sentences = [_heavy(tail, judgement), _index(fit, tail), _end(fit, tail)]
    else:
        sentences = [
            _not_heavy(judgement),
            _index(fit, tail),
            _end(fit, tail),
            _share_of_the_work(fit),
        ]
    return " ".join(filter(None, sentences))


def _between(start: float, reach: float) -> str:
    digits = digits_apart(start, reach, 3)
    return f"from {number(start, digits)} to {number(reach, digits)}"


def _heavy(tail: PowerTail, judgement: Judgement) -> str:
    beats = f"the best light-tailed law, which is {judgement.rival}"
    seen = _between(judgement.start, judgement.reach)
    if judgement.shape is TailShape.CURVED:
        return (
            f"The tail is heavy, but not a power law: for sizes {seen}, {judgement.law} fits "
            f"better than a power law, and better than {beats}."
        )
    lognormal = ""
    if abs(tail.against_lognormal) < _DECISIVE and not tail.ended:
        lognormal = " The data cannot tell a power law from a lognormal law."
    return f"The tail is heavy: for sizes {seen}, a power law fits better than {beats}.{lognormal}"


def _not_heavy(judgement: Judgement) -> str:
    opening = f"The data do not show a heavy tail: for sizes from {number(judgement.above)} up,"
    if judgement.shape is TailShape.MISFIT:
        return f"{opening} no power law fits."
    if judgement.shape is TailShape.MIMICKED:
        return f"{opening} {_rival(judgement)} a power law."
    ratio = judgement.reach / judgement.start
    factor = "less than a factor of 2"
    if ratio >= 2:
        factor = f"only a factor of {number(ratio, digits_apart(ratio, WIDE, 2))}"
    narrow = f"spans {factor} in size; it takes a factor of {WIDE:g} to show a heavy tail"
    if judgement.rival_is_as_good:
        return f"{opening} {_rival(judgement)} the best power law, which {narrow}."
    return f"{opening} the best power law {narrow}."


def _rival(judgement: Judgement) -> str:
    """Return a phrase such as "a gamma tail fits better than", which the caller completes."""
    if judgement.rival_is_better:
        return f"{judgement.rival} fits better than"
    how_well = "about" if judgement.rival_is_as_good else "nearly"
    return f"{judgement.rival} fits {how_well} as well as"


def _index(fit: Fit, tail: PowerTail) -> str:
    if not quotes_nu(fit):
        return ""
    sizes = f"the {tail.count:,} largest sizes, from {number(tail.threshold)} up,"
    if tail.count == fit.sizes.jobs:
        sizes = f"all {tail.count:,} sizes"
    if fit.is_power_law:
        return f"{sizes.capitalize()} give a tail index of {_nu_and_its_band(tail)}."
    return f"Read as a power law, {sizes} give a tail index of {_nu_and_its_band(tail)}."


def _nu_and_its_band(tail: PowerTail) -> str:
    has_lower, has_upper = tail.lower > 0, math.isfinite(tail.upper)
    digits = digits_apart(tail.lower, tail.upper, 3) if has_upper else 3
    nu, lower, upper = (number(each, digits) for each in (tail.nu, tail.lower, tail.upper))
    if has_lower and has_upper:
        band = f"{lower} to {upper}"
    elif has_lower:
        band = f"{lower} or more"
    elif has_upper:
        band = f"at most {upper}"
    else:
        return f"ν = {nu}, though any other fits too"
    return f"ν = {nu} (95% confidence interval: {band})"


def _end(fit: Fit, tail: PowerTail) -> str:
    if not quotes_nu(fit):
        return ""
    ended = tail.ended
    if ended is None:
        cap = number(fit.descending[0], AS_IN_THE_FILE)
        return f"The power law ends at a cap of {cap}." if fit.capped and fit.counted else ""
    sentence = f"The power law ends: {_how_it_ends(ended, float(fit.descending[0]))}"
    if ended is tail.curve:
        return f"{sentence}."
    return f"{sentence}, and allowing for that gives ν = {number(ended.nu)}."


def _how_it_ends(curve: PowerCurve, largest: float) -> str:
    if curve.ending == "cut-off":
        return f"it is cut off at {number(largest, AS_IN_THE_FILE)}, the largest size"
    return f"it bends down near {number(min(curve.end, largest), 2)}"


def _share_of_the_work(fit: Fit) -> str:
    """Say if the largest jobs bring much of the work: even a light tail can burden a queue."""
    sizes = fit.sizes
    one_percent = sizes.jobs // 100
    if one_percent == 0:
        return ""
    theirs, whole = sizes.sum_of_the_largest(fit.descending, [one_percent, sizes.jobs])
    share = theirs / whole
    if share < _NOTABLE_SHARE:
        return ""
    amount = "over 99%" if share > 0.99 else f"{share:.0%}"
    return f"Still, the largest 1% of the jobs bring {amount} of the work."


def _table(fit: Fit, tail: PowerTail, judgement: Judgement) -> str:
    """Return the verdict for a table of shares, which can only describe its slope."""
    largest = number(fit.descending[0], AS_IN_THE_FILE)
    seen = f"from {number(tail.threshold)} to its last value, {largest}"
    if judgement.shape in (TailShape.POWER, TailShape.MIMICKED) and quotes_nu(fit):
        return (
            f"From {number(tail.threshold)} on, the table's slope on a log-log plot tends to "
            f"ν = {number(tail.nu)}, as for a power law. Its last value is {largest}."
        )
    opening = f"No power law was found in the table over a factor of {WIDE:g} in size."
    if tail.curve and tail.curve.form == "pure" and not tail.curve.ending:
        return f"{opening} Its mean slope on a log-log plot is {number(tail.nu)} {seen}."
    return f"{opening} The nearest one, {seen}, has ν = {number(tail.nu)}."


def _warnings(fit: Fit) -> list[str]:
    found = [_no_mean(fit), _cap(fit)]
    in_the_tail = fit.tail.count - fit.capped if fit.tail else 0
    if fit.counted and in_the_tail < _FEWEST_FOR_A_SOUND_NU:
        found.append(_too_few_points(fit))
    return [warning for warning in found if warning]


def _too_few_points(fit: Fit) -> str:
    """Warn of a small tail. In a large sample, that only matters if the verdict quotes ν."""
    if fit.sizes.jobs - fit.capped >= _FEWEST_FOR_A_SOUND_NU and not quotes_nu(fit):
        return ""
    return f"The tail has too few points: a reliable ν takes {_FEWEST_FOR_A_SOUND_NU} or more."


def _no_mean(fit: Fit) -> str:
    tail = fit.tail
    if tail is None or not fit.is_power_law or tail.lower > 1:
        return ""
    verb = "is" if tail.upper <= 1 else "may be"
    opening = f"ν {verb} at most 1. Such a power law has no mean"
    if tail.ended or fit.capped:
        return f"{opening} unless it ends, so the mean of these sizes depends on where it does."
    return (
        f"{opening}, so no server could keep up in the long run. The fitted laws all have a mean, "
        "and so understate the tail."
    )


def _cap(fit: Fit) -> str:
    if not fit.capped:
        return ""
    cap = number(fit.descending[0], AS_IN_THE_FILE)
    if fit.counted:
        pile = f"{fit.capped:,} sizes pile up at a cap of {cap}, such as a time-out or a limit."
    else:
        share = number(100 * fit.capped / fit.sizes.jobs, 2)
        pile = f"{share}% of the sizes pile up at {cap}: a cap, or all that lies beyond the table."
    if quotes_nu(fit):
        return f"{pile} The fit of ν allows for their being cut short, but the fitted laws do not."
    return f"{pile} The fitted laws take that to be their true size."
