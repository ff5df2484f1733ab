"""Many visitors at once, each speaking Streamlit's protocol as a browser would.

Run with `python -m benchmarks.crowd [link|sliders|memory]`. All three take about 25 minutes. The
server's memory is read as Linux reports it.
"""

import asyncio
import random
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.servers import warm_server
from benchmarks.timing import report
from tests.browser.protocol import Tab, run

_HALL, _ARRIVING_SECONDS = 200, 20
_MOVERS, _MOVING_SECONDS = 60, 90
_PAUSE = (2.0, 8.0)
"""Seconds between two moves of one visitor."""
_COSTLY = (
    "compare?show=FCFS&show=ROS&show=LCFS-NP&show=LCFS-PR&show=PS&show=FB&show=SRPT&show=SJF",
    "compare?law=Pareto&measure=Waiting&plain=true",
    "compare?law=Burr&arrivals=Gamma",
    "job_size?",
    "planning?law=Pareto+mixture",
    "planning?plan=A+cap+on+size",
    "policies?",
    "queue_length?",
    "servers?",
    "traffic?",
)
"""Links that take seconds each. Every round adds its own ν and load to them."""
_ROUNDS, _SETTINGS_A_ROUND = 64, 2
"""The caches take about 16 rounds to fill, so that the first half has as many with full ones."""


def _megabytes(pid: int, field: str) -> float:
    status = Path(f"/proc/{pid}/status").read_text(encoding="utf-8")
    return int(status.partition(f"{field}:")[2].split()[0]) / 1000


def _report_health(server: Any, errors: list[str]) -> None:
    report("errors", len(errors), "; ".join(set(errors)), at_most=0)
    report("peak MB", _megabytes(server.pid, "VmHWM"), at_most=1000)


async def _open(url: str, errors: list[str], delay: float = 0.0) -> float:
    """Return the seconds from opening the link to its last result."""
    await asyncio.sleep(delay)
    start = time.monotonic()
    async with Tab.open(url, errors) as tab:
        await tab.settled()
        return time.monotonic() - start


async def link(server: Any) -> None:
    """A class opens one link, which nobody has opened before."""
    errors: list[str] = []
    alone = [await _open(f"{server.url}/?nu={nu}", errors) for nu in (1.45, 1.55, 1.65)]
    delays = np.random.default_rng(0).uniform(0, _ARRIVING_SECONDS, _HALL)
    waits = await asyncio.gather(*(_open(f"{server.url}/?nu=1.6", errors, at) for at in delays))
    base, p95 = statistics.median(alone), float(np.quantile(waits, 0.95))
    detail = f"p95 {p95:.2f} s, median {np.median(waits):.2f} s; alone {base:.2f} s"
    report(f"{_HALL} open one link: the last result", p95 / base, detail, at_most=3)
    _report_health(server, errors)


async def _move(
    url: str, seed: int, seconds: float, errors: list[str]
) -> list[tuple[float, float | None]]:
    """Return the seconds from each move to its first redraw, and to its exact curves, if any."""
    rng, end, waits = random.Random(seed), time.monotonic() + seconds, []
    await asyncio.sleep(rng.uniform(0, _PAUSE[1]))
    async with Tab.open(url, errors) as tab:
        await tab.settled()
        while time.monotonic() < end:
            nu, load = rng.randint(21, 100) / 20, rng.randint(5, 99) / 100
            await tab.move(nu=nu, load=load)
            start = time.monotonic()
            await tab.until(lambda: tab.redrawn_at is not None)
            await asyncio.sleep(rng.uniform(*_PAUSE))
            waits.append((tab.redrawn_at - start, tab.exact_at and tab.exact_at - start))
    return waits


async def sliders(server: Any) -> None:
    """Each visitor moves ν and the load to random values, so that they share almost no result.

    The server has no table for previews. With one, a lone visitor's first redraw would wait for the
    exact curves, which would flatter the ratio.
    """
    errors: list[str] = []
    base = statistics.median(first for first, _ in await _move(server.url, -100, 60, errors))
    everybody = (_move(server.url, seed, _MOVING_SECONDS, errors) for seed in range(_MOVERS))
    moves = [move for moves in await asyncio.gather(*everybody) for move in moves]
    first, exact = [first for first, _ in moves], [exact for _, exact in moves if exact]
    p95 = float(np.quantile(first, 0.95))
    detail = f"p95 {p95:.3f} s, median {np.median(first):.3f} s; alone {base:.3f} s"
    report(f"{_MOVERS} move sliders: the first redraw", p95 / base, detail, at_most=10)
    detail = f"of {len(moves)} moves; after {np.median(exact or [np.inf]):.2f} s at the median"
    report("share with exact curves before the next move", len(exact) / len(moves), detail)
    _report_health(server, errors)


async def memory(server: Any) -> None:
    """Rounds of costly links, each with settings that no earlier round had."""
    rng, errors, sizes = random.Random(0), list[str](), []
    for _ in range(_ROUNDS):
        for _ in range(_SETTINGS_A_ROUND):
            setting = f"nu={rng.uniform(1.1, 3):.3f}&load={rng.uniform(0.5, 0.9):.3f}&jobs=1M"
            links = (f"{server.url}/{each}&{setting}" for each in _COSTLY)
            await asyncio.gather(*(_open(each, errors) for each in links))
        sizes.append(_megabytes(server.pid, "VmRSS"))
        print(f"After round {len(sizes)}: {sizes[-1]:.0f} MB", flush=True)
    half = _ROUNDS // 2
    report("MB at the end ÷ half-way", max(sizes[half:]) / max(sizes[:half]), at_most=1.05)
    _report_health(server, errors)


def main() -> None:
    parts = {"link": link, "sliders": sliders, "memory": memory}
    for name in sys.argv[1:] or parts:
        with warm_server(has_a_table=name != "sliders") as server:
            run(parts[name](server))


if __name__ == "__main__":
    main()
