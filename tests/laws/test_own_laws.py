"""A user's subclass of `Law` needs only public methods, however the class is written."""

import math
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import queuetails as qt

LOMAX = qt.Lomax(2.5, mean=200.0)
"""The law that most classes here describe: P(B > x) = (1 + x/300)^-2.5."""


class Plain(qt.Law):
    def __init__(self, nu=2.5, scale=300.0):
        self.tail_index, self.scale = nu, scale

    def sf(self, x):
        return (1 + x / self.scale) ** -self.tail_index


@dataclass(frozen=True)
class Frozen(qt.Law):
    tail_index: float
    mean: float

    def logsf(self, x):
        return -self.tail_index * np.log1p(x / (self.mean * (self.tail_index - 1)))


@dataclass
class Mutable(qt.Law):
    nu: float = 2.5
    label: str = "a field that is no number"

    @property
    def tail_index(self):
        return self.nu

    def pdf(self, x):
        return self.nu / 300 * math.pow(1 + x / 300, -self.nu - 1)  # For one number at a time.


class LikeScipy(qt.Law):
    tail_index = 2.5

    def __init__(self):
        frozen = stats.lomax(2.5, scale=300)
        self.sf, self.pdf = frozen.sf, frozen.pdf

    def mean(self):
        return 200


class Abstract(qt.Law):
    tail_class = qt.TailClass.REGULARLY_VARYING
    tail_index = 2.5


@dataclass(frozen=True)
class WithPrivateMethods(Abstract):
    label: object = "an ordinary field"
    mean: float = 200.0

    def _logsf(self, y):
        return LOMAX._logsf(y)

    _pdf, _residual_sf, _log_moment, _draw = map(
        staticmethod, (LOMAX._pdf, LOMAX._residual_sf, LOMAX._log_moment, LOMAX._draw)
    )


def law_with(**attributes):
    functions = {name: staticmethod(each) for name, each in attributes.items() if callable(each)}
    return type("Mine", (qt.Law,), attributes | functions)()


WAYS = [Plain(), Frozen(2.5, 200), Mutable(), LikeScipy(), WithPrivateMethods()]
WAYS += [WithPrivateMethods(label=["a field without a hash"])]


@pytest.mark.parametrize("law", WAYS, ids=lambda law: type(law).__name__)
def test_each_way_gives_the_results_of_the_same_built_in_law(law):
    x = [0.1, 600, 2e4, 2e6]
    for method in ("cdf", "residual_sf"):
        assert getattr(law, method)(x) == pytest.approx(getattr(LOMAX, method)(x), rel=1e-8, abs=0)
    assert (law.var(), law.isf(1e-6)) == pytest.approx((LOMAX.var(), LOMAX.isf(1e-6)), rel=1e-8)
    mine, theirs = qt.Queue(law, 0.7), qt.Queue(LOMAX, 0.7)
    for discipline in ("fcfs", "srpt"):
        for tail in (qt.exact_tail, qt.asymptotic_tail):
            expected = tail(theirs, discipline, x).p
            assert tail(mine, discipline, x).p == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("method", ["plain", "rare"])
def test_it_can_be_simulated(method):
    run = qt.simulated_tail(qt.Queue(Plain(), 0.7), "ps", [100, 5000], method=method)
    exact = qt.exact_tail(qt.Queue(LOMAX, 0.7), "ps", run.x).p
    assert np.all(np.abs(run.p - exact) < run.upper - run.lower)


def test_draws_follow_the_law():
    assert stats.kstest(Plain().rvs(10**5, 0), LOMAX.cdf).pvalue > 1e-3


@pytest.mark.parametrize("formula", ["sf", "pdf"])
@pytest.mark.parametrize(
    "frozen",
    [
        stats.pareto(1.2, scale=3e-4),
        stats.uniform(2, 3),
        stats.uniform(100, 1),
        stats.triang(0.3, scale=5e6),
        stats.weibull_min(0.4),
        stats.lognorm(0.1),
        stats.expon(loc=1),
        stats.beta(2, 5),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_either_formula_alone_is_enough(frozen, formula):
    law, q = law_with(**{formula: getattr(frozen, formula)}), [0.9, 0.5, 1e-2, 1e-6]
    assert law.mean == pytest.approx(frozen.mean(), rel=1e-9)
    assert law.isf(q) == pytest.approx(frozen.isf(q), rel=1e-6)


def test_a_formula_that_runs_on_beyond_the_support_is_cut_off():
    pareto, triangle = law_with(sf=lambda x: x**-2), law_with(pdf=lambda x: 2 - 2 * x)
    assert (*pareto.support(), pareto.mean) == pytest.approx((1, math.inf, 2))
    assert (*triangle.support(), triangle.mean) == pytest.approx((0, 1, 1 / 3))


@pytest.mark.parametrize("formula", ["sf", "pdf"])
def test_kinks_and_gaps_that_the_law_does_not_declare_cost_no_digits(formula):
    same = qt.Mixture([qt.BoundedPareto(1.5, 3), qt.Pareto(2.5, 30)], [0.9, 0.1])
    law, x = law_with(**{formula: getattr(same, formula)}), [0.9, 1.7, 5, 19, 40, 1e4]
    for discipline in ("fcfs", "lcfs-np"):
        found, expected = (
            qt.exact_tail(qt.Queue(each, 0.6), discipline, x) for each in (law, same)
        )
        assert found.p == pytest.approx(expected.p, rel=1e-4, abs=0)


def test_it_goes_wherever_a_law_does():
    def answers(law):
        light = qt.JobClass(qt.Exponential(50), 0.3)
        classes = qt.MultiClassQueue([light, qt.JobClass(law, 0.4)])
        return [
            qt.quantile(qt.Queue(qt.Exponential(), 0.5, arrivals=law), "fcfs", 0.9),
            qt.quantile(qt.Queue(qt.Exponential(), 0.5, vacations=law), "fcfs", 0.9),
            qt.quantile(qt.Pool(law, 0.5, 3, "by-size"), "fcfs", 0.9),
            qt.quantile(classes, "priority-np", 0.9, job_class=0),
            qt.max_load(law, "fcfs", 1e4),
            qt.servers_needed(law, 0.02, "fcfs", 1e4, dispatch="random"),
            qt.shed_share(qt.Shedding(qt.Queue(qt.Exponential(90), 0.9), timeout=law), "fcfs"),
            qt.Mixture([law, qt.Exponential()]).var(),
        ]

    assert answers(LikeScipy()) == pytest.approx(answers(LOMAX), rel=1e-5)


def test_two_objects_of_one_class_and_a_changed_one_get_their_own_results():
    law = Plain()
    before = qt.Queue(law, 0.5)
    assert law.mean == pytest.approx(200)
    law.tail_index = 4.0
    assert law.mean == pytest.approx(100) and law != Plain()
    for queue, same in ((before, LOMAX), (qt.Queue(law, 0.5), qt.Lomax(4, mean=100))):
        expected = qt.quantile(qt.Queue(same, 0.5), "fcfs", 0.99)
        assert qt.quantile(queue, "fcfs", 0.99) == pytest.approx(expected, rel=1e-6)


def test_a_model_can_be_sent_to_a_worker_that_lacks_the_class():
    queue = qt.Queue(law_with(sf=lambda x: np.exp(-x / 3)), 0.5)
    assert pickle.loads(pickle.dumps(queue)).sizes.mean == pytest.approx(3)
    with pytest.raises(qt.NoResult, match="a law of your own a `tail_index`"):
        qt.asymptotic_tail(queue, "fcfs", 10)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({}, "needs a method `sf"),
        ({"cdf": LOMAX.cdf}, "A `cdf` is not enough"),
        ({"sf": LOMAX.cdf}, "`sf` must not rise"),
        ({"sf": lambda x: x**-2, "support": (0, math.inf)}, r"not in \[0, 1\].*`support\(\)`"),
        ({"sf": lambda x: 1 / (1 + x)}, "no finite mean"),
        ({"sf": lambda x: 1 - (1 - (1 + x) ** -1.5)}, "`sf` loses its digits"),
        ({"sf": lambda x: 1 - (1 - np.exp(-x))}, "`sf` loses its digits"),
        ({"pdf": stats.gamma(0.1).pdf}, "a steep pole needs `sf`"),
        ({"sf": lambda x: np.exp(-x) / 2}, "`sf` falls continuously by 0.5, not 1"),
        ({"sf": lambda x: np.exp(-x) / (1 + (x >= 3))}, "`sf` jumps at 3. .*`Mixture`"),
        ({"sf": lambda x: np.exp(-x) * (x < 3)}, "`Mixture`"),
        ({"pdf": lambda x: 2 * np.exp(-x)}, "`pdf` integrates to 2, not 1"),
        ({"pdf": lambda x: 2 - 2 * x, "support": (0, 2)}, "`pdf` is negative"),
        ({"pdf": LOMAX.pdf, "sf": qt.Exponential(200).sf}, "do not agree"),
        ({"sf": LOMAX.sf, "mean": 1.0}, "its `mean` is 1, but its formula has the mean 200"),
        ({"sf": LOMAX.sf, "tail_index": 1.5}, "tail_index is 1.5, but .* −2.5"),
        ({"sf": LOMAX.sf, "support": (3, 1)}, "`support` must give two rising sizes"),
    ],
)
def test_a_faulty_law_is_explained(attributes, message):
    with pytest.raises(ValueError, match=f"^Mine: .*{message}"):
        qt.Queue(law_with(**attributes), 0.5)


def test_a_formula_cannot_rest_on_what_follows_from_it():
    class Circular(qt.Law):
        def sf(self, x):
            return np.exp(-x / self.mean)

    with pytest.raises(ValueError, match="uses `mean`, which it does not define"):
        qt.Queue(Circular(), 0.5)


def test_a_family_cannot_be_changed_by_half():
    with pytest.raises(TypeError, match="Subclass Law itself"):
        type("Mine", (qt.Lomax,), {"sf": Plain.sf})
