"""Many visitors at once, each speaking Streamlit's protocol as a browser would.

Run with `python -m benchmarks.crowd [VISITORS]`. It reads the server's memory as Linux reports it.
"""

import asyncio
import base64
import json
import random
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

import queuetails as qt
from benchmarks.timing import report
from queuetails.studies import finish
from queuetails.warming import warm
from tests.browser.driver import serve

PAUSE = (2.0, 8.0)
"""Seconds between two moves of one visitor."""


@dataclass
class Record:
    """Seconds from each slider move to the figure that follows it, and what went wrong.

    `exact_waits` are until all seven exact curves, for the moves that lasted so long.
    """

    waits: list[float] = field(default_factory=list)
    exact_waits: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


class _Visitor:
    def __init__(self, socket: ClientConnection, record: Record) -> None:
        self.socket, self.record = socket, record
        self.sliders: dict[str, str] = {}
        self.values: dict[str, float] = {}
        self.drawn = asyncio.Event()
        self.poll: asyncio.Task[None] | None = None
        self.page = ""
        self.moved_at: float | None = None

    async def rerun(self, fragment: str = "") -> None:
        message = BackMsg()
        state = message.rerun_script
        state.page_script_hash, state.fragment_id, state.is_auto_rerun = (
            self.page,
            fragment,
            bool(fragment),
        )
        for name, value in self.values.items():
            state.widget_states.widgets.add(id=self.sliders[name]).double_array_value.data.append(
                value
            )
        await self.socket.send(message.SerializeToString())

    async def _poll(self, fragment: str, interval: float) -> None:
        while True:
            await asyncio.sleep(interval)
            await self.rerun(fragment)

    async def listen(self) -> None:
        async for data in self.socket:
            assert isinstance(data, bytes)
            message = ForwardMsg.FromString(data)
            element = message.delta.new_element
            if self.poll and message.WhichOneof("type") in (
                "auto_rerun",
                "stop_auto_rerun",
            ):
                self.poll.cancel()
            if message.HasField("auto_rerun"):
                self.poll = asyncio.create_task(
                    self._poll(message.auto_rerun.fragment_id, message.auto_rerun.interval)
                )
            elif message.HasField("navigation"):
                self.page = message.navigation.page_script_hash
            elif element.HasField("slider"):
                self.sliders[element.slider.id.rpartition("-")[2]] = element.slider.id
            elif element.HasField("plotly_chart") and self.moved_at is not None:
                self.look_at(json.loads(element.plotly_chart.spec)["data"], self.moved_at)
            elif element.HasField("exception") or "computation failed" in element.alert.body:
                self.record.errors.append(element.exception.message or element.alert.body)

    def look_at(self, traces: list[dict[str, Any]], moved_at: float) -> None:
        if self.shows(traces):
            self.drawn.set()
            if sum(trace.get("name", "").endswith(", exact") for trace in traces) == 7:
                self.record.exact_waits.append(time.monotonic() - moved_at)
                self.moved_at = None

    def shows(self, traces: list[dict[str, Any]]) -> bool:
        """Whether this figure has the FCFS asymptote of the values last sent."""
        trace = next((each for each in traces if each.get("name") == "FCFS, asymptote"), None)
        if trace is None:
            return False
        x, y = (
            np.frombuffer(base64.b64decode(trace[k]["bdata"]))
            if isinstance(trace[k], dict)
            else np.array(trace[k])
            for k in "xy"
        )
        queue = qt.Queue(qt.Lomax(self.values.get("nu", 1.5)), self.values.get("load", 0.8))
        return bool(
            np.isclose(y[-1], qt.asymptotic_tail(queue, "fcfs", x[-1]).p[0], rtol=1e-9, atol=0)
        )


async def _visit(url: str, seed: int, seconds: float, record: Record) -> None:
    rng, end = random.Random(seed), time.monotonic() + seconds
    await asyncio.sleep(rng.uniform(0, PAUSE[1]))
    async with connect(
        url.replace("http", "ws") + "/_stcore/stream", max_size=None, proxy=None
    ) as socket:
        visitor = _Visitor(socket, record)
        listening = asyncio.create_task(visitor.listen())
        while time.monotonic() < end:
            visitor.drawn.clear()
            start = visitor.moved_at = time.monotonic()
            await visitor.rerun()
            try:
                await asyncio.wait_for(visitor.drawn.wait(), 60)
            except TimeoutError:
                record.errors.append("no figure within a minute")
            record.waits.append(time.monotonic() - start)
            await asyncio.sleep(rng.uniform(*PAUSE))
            visitor.values = {"nu": rng.randint(21, 100) / 20, "load": rng.randint(5, 99) / 100}
        for task in filter(None, (listening, visitor.poll)):
            task.cancel()


def crowd(url: str, visitors: int, seconds: float) -> Record:
    async def everybody() -> None:
        await asyncio.gather(*(_visit(url, seed, seconds, record) for seed in range(visitors)))

    record = Record()
    asyncio.run(everybody())
    return record


def _peak_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text(encoding="utf-8")
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def main(visitors: int = 60) -> None:
    finish(warm())
    with serve() as server:
        record = crowd(server.url, visitors, seconds=120)
        peak = _peak_megabytes(server.pid)
    waits, exact = record.waits, record.exact_waits
    print(f"{visitors} visitors made {len(waits)} moves.")
    detail = f"median {np.median(waits):.2f} s"
    report("p95 of the first redraw", np.quantile(waits, 0.95), detail, at_most=3)
    detail = f"median {np.median(exact):.2f} s, p95 {np.quantile(exact, 0.95):.2f} s"
    report("share with exact curves before the next move", len(exact) / len(waits), detail)
    report("errors", len(record.errors), "; ".join(set(record.errors)), at_most=0)
    report("peak MB", peak, at_most=1000)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
