"""Each misprint in the papers, told apart from its correction."""

import math
import re
import unicodedata

import numpy as np
import pytest
from scipy import special, stats

import queuetails as qt
from pages.theory import SECTIONS
from queuetails.asymptotics.counts import log_count_formula, log_gamma_like, saddle
from queuetails.asymptotics.limits import traffic
from queuetails.asymptotics.records import NOTATION
from queuetails.exact.counts import log_count_tail
from queuetails.exact.mg1.by_size.processor_sharing import ProcessorSharing
from queuetails.studies.theory import misprints, slope_in_load


def weibull(shape):
    return qt.Weibull(shape, mean=math.gamma(1 + 1 / shape))


def test_theorem_4_1_as_printed_fails():
    k, b = np.array([1000.0]), 0.75
    exact = log_count_tail(weibull(b), 0.7, k)
    printed = -b * (k / 0.7) ** b - (1 - b) * saddle(b, 0.7, k) ** b
    assert np.exp(printed - exact) < 1e-3
    assert np.exp(log_count_formula(b, 0.7, k) - exact) == pytest.approx(1.16, abs=0.01)


def test_remark_4_4_has_the_coefficient_b_squared_over_two_lambda():
    k, b = np.array([1e9]), 0.6
    gain = (log_count_tail(weibull(b), 0.7, k) + (k / 0.7) ** b) / (k / 0.7) ** (2 * b - 1)
    assert gain == pytest.approx(b * b / 1.4, rel=0.005)
    assert gain != pytest.approx((1 - b) * b * b / 0.7, rel=0.1)


def test_corollary_4_5_needs_the_load_factor():
    # Far out the sojourn's tail is ρ/(1-ρ) times that of the residual size, whose count is exact.
    queue, k = qt.Queue(weibull(0.5), 0.9), np.array([2e5])

    class Residual:
        def logsf(self, x):
            return np.log(queue.sizes.residual_sf(np.minimum(x, 4.8e5)))

    exact = 9 * np.exp(log_count_tail(Residual(), queue.arrival_rate, k))
    corrected = qt.asymptotic_tail(queue, "fcfs", k, "queue-length").p
    assert corrected / exact == pytest.approx(1, rel=0.01)
    assert corrected * 0.1 / queue.arrival_rate / exact < 0.25


def test_proposition_5_1_as_printed_fails():
    k, rate = np.array([1000.0]), 5.0
    exact = stats.nbinom.logsf(k, 2, 1 / (1 + rate))  # T is Gamma(2), with tail (1 + t)e^(-t).
    assert abs(log_gamma_like(1, 2, 1, rate, k) - exact) < 0.01
    assert -2 * np.log(1 + rate) + k * np.log(rate / (1 + rate)) + 2 * np.log(k) - exact > 5


def test_lemma_2_6_gives_at_least_k_and_not_k_less_one():
    # λᵏ/Γ(k)·∫ t^(k-1) e^(-λt) P(T > t) dt, for an exponential T.
    integral, at_least = (
        (0.7 / 1.7) ** 5,
        np.exp(log_count_tail(qt.Exponential(), 0.7, np.array([4, 3]))),
    )
    assert at_least[0] == pytest.approx(integral) and at_least[1] > 2 * integral


def test_theorem_5_2_as_printed_fails():
    k, b, rate = np.array([1e4]), 2.0, 0.7
    printed = k * np.log(rate) + special.gammaln(k / b) - special.gammaln(k + 1)
    printed -= rate / b * (k / b) ** (1 / b) + rate * saddle(b, rate, k) * (1 - 1 / b)
    assert abs(printed - log_count_tail(weibull(b), rate, k - 2)) > 5
    assert abs(log_count_formula(b, rate, k) - log_count_tail(weibull(b), rate, k)) < 0.001


def test_a_busy_period_holds_the_work_and_the_server_is_idle_for_one_less_the_load():
    """Asmussen's Proposition X.3.1 and Theorem X.4.2, which our copy misprints."""
    queue, x = qt.Queue(qt.Gamma(2), 0.3), np.arange(0.005, 150, 0.01)
    mean = np.nansum(qt.exact_tail(queue, "fcfs", x, "busy-period").p) * 0.01
    assert mean == pytest.approx(queue.sizes.mean / 0.7, rel=1e-4)
    assert 1 - qt.exact_tail(queue, "fcfs", 0, "queue-length").p == pytest.approx(0.7, rel=1e-5)


def test_the_contraction_as_printed_fails():
    queue = qt.Queue(qt.Exponential(), 0.999)
    printed = 0.999 * 0.001 / (1 + 0.999**2 / 2)
    assert traffic.heavy_traffic_limit(queue, "ros").contraction == pytest.approx(
        2 * 0.999 * 0.001 / (1 + 0.999**2)
    )
    assert qt.exact_tail(queue, "fcfs", 1 / printed, "waiting").p < 0.7 * math.exp(-1)


def test_the_m_m_1_transform_is_the_corrected_one_and_not_the_printed():
    lam, s, tau = 0.5, 0.7, 2.0
    value = 1 / (
        1 - ProcessorSharing(qt.Exponential(), lam, np.array([s + 0j])).at_size(tau)[0].real
    )
    x1, x2 = sorted(np.roots([1, 1 - lam - s, -s]), reverse=True)

    def terms(top):
        return (
            s
            / (1 - lam)
            / (x1 - x2)
            * (top(x1) / x1 * np.exp(x1 * tau) - top(x2) / x2 * np.exp(x2 * tau))
        )

    assert value == pytest.approx(terms(lambda x: 1 - lam + x), rel=1e-9)
    assert terms(lambda x: 1 + lam - x) - 2 * lam / (1 - lam) == pytest.approx(1.804, abs=1e-3)


@pytest.mark.parametrize("misprint", misprints(), ids=lambda misprint: misprint.place[-16:])
def test_each_correction_is_far_nearer_the_independent_value_than_the_print(misprint):
    assert math.isclose(misprint.corrected, misprint.independent, rel_tol=0.03)
    assert abs(misprint.printed - misprint.independent) > 10 * abs(
        misprint.corrected - misprint.independent
    )


def test_h_falls_with_the_load_throughout():
    assert "h falls in 19,800 of 19,800" in slope_in_load().finding


GREEK = dict(
    zip(
        "gamma Gamma Delta theta lambda mu nu rho sigma tau phi Phi".split(),
        "γΓΔθλμνρστφΦ",
        strict=True,
    )
)
KNOWN = {*NOTATION, *"PExed"}
"""With these: probability, mean, the threshold, Euler's number and the differential."""


@pytest.mark.parametrize(
    "record", [each for records in SECTIONS.values() for each in records], ids=lambda r: r.title
)
def test_each_symbol_of_a_formula_is_defined(record):
    formula = re.sub(r"\\(text|mathrm|begin|end)\{.*?\}|\^r\b", "", record.latex)
    formula = re.sub(r"\\([A-Za-z]+)", lambda command: GREEK.get(command[1], " "), formula)
    words = unicodedata.normalize("NFKC", re.sub("(?=[ₖₘₙⱼ₁])", " ", record.symbols))
    defined = {word for word in re.findall(r"[^\W\d]+", words) if len(word) == 1}
    assert set(re.findall(r"[^\W\d_]", formula)) - KNOWN - defined == set()
