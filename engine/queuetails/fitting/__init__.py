"""Fitting laws to observed job sizes, and judging whether their tail is heavy.

Start at `fit_sizes` in `fit_sizes.py`. It fits the tail (`tail/`), fits each textbook law to all
the sizes (`law_fits.py`), and returns a `Fit`, which states its verdict in sentences
(`verdict.py`). The fits of the tail all use the likelihood in `binned_likelihood.py`.

Two files make a law in other ways: `empirical.py` follows the sizes themselves, and
`from_percentiles.py` matches a median and a p99.

Throughout, ν is the tail index, as in P(B > x) ∝ x^-ν, and the sizes are held from the largest down
(`ranked_sizes.py`).
"""
