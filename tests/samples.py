"""Sizes that no textbook law fits."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import queuetails as qt

_REAL = Path(__file__).resolve().parents[2] / "shared" / "data"
FILES = {
    "azure": ("azure_llm_2023_code.csv", "GeneratedTokens"),
    "flares": ("clauset_flares.txt", None),
    "mooncake": ("mooncake_conversation_head.jsonl", "input_length"),
    "swim": ("swim_fb2009.tsv", "4"),
}
_COUNT = 20_000
GENERATED = {
    "two modes": lambda rng: rng.lognormal(np.where(rng.random(_COUNT) < 0.95, 0, 4), 0.1),
    "capped": lambda rng: np.minimum(0.1 + rng.pareto(1.2, _COUNT), 10),
    "whole numbers": lambda rng: rng.geometric(0.3, _COUNT).astype(float),
    "rounded power": lambda rng: np.ceil(rng.pareto(2.2, _COUNT)),
    "three sizes": lambda rng: np.array([2.0, 2.0, 5.0]),
}


def is_there(name):
    return name in GENERATED or (_REAL / FILES[name][0]).exists()


@cache
def sizes(name):
    if name in GENERATED:
        return GENERATED[name](np.random.default_rng(1))
    file, column = FILES[name]
    return qt.read_jobs(_REAL / file, size=column, time="none").sizes


NAMES = [pytest.param(name, id=name) for name in (*GENERATED, *FILES) if is_there(name)]
