import ast
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetails as qt
from queuetails._jit import fused
from queuetails._simd import WIDTH, length, load, store
from queuetails._simd.arrays import Less, exponential, fourier_sums, product, rotations
from queuetails.laws.transform import transforms


def points(count, least, most):
    rng = np.random.default_rng(count)
    size = np.exp(rng.uniform(np.log(least), np.log(most), count))
    return size * np.exp(2j * np.pi * rng.random(count))


@pytest.mark.parametrize("less", Less)
def test_the_exponential_keeps_its_relative_accuracy(less):
    z = np.concatenate([points(300, 1e-3, 600), points(50, 1e-100, 1e-3), [-3 + 1e7j, -0.5 - 4e5j]])
    with mp.workdps(240):
        taken = {Less.NOTHING: lambda z: 0, Less.ONE: lambda z: 1, Less.ONE_AND_Z: lambda z: 1 + z}
        exact = [complex(mp.exp(each) - taken[less](each)) for each in map(mp.mpc, z)]
    assert_allclose(exponential(z, less), exact, rtol=3e-15 if less is Less.ONE_AND_Z else 7e-16)


def test_the_exponential_at_the_ends_of_its_range():
    values = exponential(np.array([0, -1e300 + 1j, 1e200j, -800, np.nan]))
    assert_array_equal(values[[0, 1, 3]], [1, 0, 0])
    assert abs(values[2]) == pytest.approx(1) and np.isnan(values[4])


def test_rotations_drop_whole_turns_exactly():
    assert_allclose(rotations(np.array([0.25]), 40_004)[0, -4:], [1, 1j, -1, -1j], atol=3e-16)


@pytest.mark.parametrize("terms", [1, 5, 80])
def test_fourier_sums_are_those_of_the_fft(terms):
    pair = points(2 * terms, 0.1, 1).reshape(2, terms)
    expected = np.fft.ifft(pair, 85, norm="forward")
    assert_allclose(fourier_sums(pair, np.arange(85) / 85), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("rows", [0, 1, 3, 4, 5])
@pytest.mark.parametrize("columns", [1, WIDTH - 1, WIDTH + 1, 2 * WIDTH, 2 * WIDTH + 3])
def test_a_product_of_any_shape(rows, columns):
    rng = np.random.default_rng(rows * columns)
    left, right = rng.random((7, rows)).T, rng.random((7, columns))
    for other in (right, right * (1 + 2j)):
        assert_allclose(product(left, other), left @ other, rtol=1e-14)


@fused
def _quotients(a, b, out):
    for i in range(0, a.size, WIDTH):
        store(out, i, load(a, i) / load(b, i) + length(load(a, i)) / length(load(b, i)))


@pytest.mark.parametrize("count", range(1, 2 * WIDTH + 2))
def test_division_survives_tiny_numbers_and_nothing_is_written_past_the_end(count):
    a, b = points(count, 1e-200, 1e-190), points(count + 1, 1e-200, 1e-190)[:count]
    out = np.full(count + WIDTH, 7 + 7j)
    _quotients(a, b, out[:count])
    assert np.all(np.abs(out[:count] - a / b - np.abs(a / b)) < 2e-15 * np.abs(a / b))
    assert_array_equal(out[count:], 7 + 7j)


@pytest.mark.parametrize("law", [qt.Lomax(1.5), qt.Pareto(2.5), qt.Weibull(3)], ids=repr)
def test_a_transform_does_not_depend_on_the_neighbouring_lanes(law):
    z = points(80, 1e-15, 100)
    z = np.abs(z.real) + 1j * z.imag
    alone = np.array([transforms(law, np.array(each)) for each in z]).T
    assert_allclose(transforms(law, z)[:2], alone[:2], rtol=2e-14, equal_nan=False)


def test_the_inner_loops_of_an_inversion_leave_blas_alone():
    """Its threads spin. Rules that are computed once, and short vectors, may use it."""
    allowed = {"to_legendre", "to_running_integral", "_from_legendre", "relative_moments"}
    package, users = Path(qt.__file__).parent, set()
    for path in [*package.glob("exact/**/*.py"), *package.glob("laws/*.py")]:
        for function in ast.parse(path.read_text(encoding="utf-8")).body:
            for node in ast.walk(function):
                if isinstance(node, ast.MatMult) or getattr(node, "attr", "") in ("dot", "linalg"):
                    users.add(function.name)
    assert users == allowed
