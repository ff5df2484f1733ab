"""A plan on recorded traffic as one page of HTML, to send to people who lack the data.

The page loads nothing and runs nothing: its figure is a small SVG. It holds totals and percentiles,
but not the jobs. All text goes through `_text`, since a file's names are its owner's.
"""

import html
import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from queuetails.figures.common import ranges
from queuetails.figures.common.style import NEUTRAL, SERIES
from queuetails.figures.recorded import height_title
from queuetails.model.pools import Dispatch
from queuetails.studies.common.layers import EXACT, POISSON, RECORDED, REFERENCE
from queuetails.studies.recorded.how_many import RecordPlan, RuleNeeds, assumptions
from queuetails.studies.servers.against_servers import SHED
from queuetails.words import number

_WIDTH, _HEIGHT = 700, 250
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 690, 28, 208
"""The edges of the plotting area, in pixels."""
_COLOURS = {RECORDED: SERIES[0], POISSON: SERIES[1], EXACT: NEUTRAL, REFERENCE: "#222"}
_MOST_TICKS = 8
_KEY_WIDTH = 128
"""The pixels for each curve's name above the plot: enough for the longest, and for five names."""
_STYLE = """
@page { margin: 12mm }
body { font: 11.5px/1.3 system-ui, sans-serif; color: #222; background: #fff; max-width: 700px;
       margin: 1em auto; overflow-wrap: anywhere }
h1 { font-size: 20px; margin: 0 } h2 { font-size: 14px; margin: 0.8em 0 0.2em }
p, ul { margin: 0.4em 0 } ul { padding-left: 1.2em } svg { width: 100%; font-size: 12px }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: 1px 1em 1px 0; border-bottom: 1px solid #ddd }
"""


def plan_report(plan: RecordPlan, rules: RuleNeeds, source: Sequence[str]) -> str:
    """Return the page for a finished plan that has an answer. `source` says what was read."""
    assert plan.answer is not None and plan.waves is not None
    title = f"Capacity plan for {plan.goal.in_words(plan.unit_name)}"
    rows = (
        f"<tr><td>{_text(rule.label)}<td>{_text(rule.full_name)}<td>{_text(rules.in_words(rule))}"
        for rule in Dispatch
    )
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(title)}</title><style>{_STYLE}</style><h1>{_text(title)}</h1>",
        f"<p>{_with_bold(plan.curves.finding)}</p>",
        *(f"<p>⚠ {_text(caution)}</p>" for caution in plan.answer.cautions),
        _chart(plan),
        f"<p>{_with_bold(plan.waves.finding)}</p>",
        "<h2>Servers by dispatch rule</h2>",
        "<table><tr><th>Rule<th>Where a job goes<th>Servers",
        *rows,
        "</table><h2>Assumptions</h2>",
        _list(assumptions(plan)),
        "<h2>Source and notes</h2>",
        _list(
            [*source, "Made with queuetails. This page holds totals and percentiles, not the jobs."]
        ),
        "</html>",
    ]
    return "\n".join(lines) + "\n"


def _text(text: str) -> str:
    return html.escape(text)


def _with_bold(finding: str) -> str:
    return re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", _text(finding))


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{_text(item)}</li>' for item in items)}</ul>"


def _chart(plan: RecordPlan) -> str:
    title = height_title(plan)
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{_text(title)}, against the '
        f'number of servers">{"".join(_shapes(plan, title))}</svg>'
    )


def _shapes(plan: RecordPlan, title: str) -> Iterator[str]:
    """The grid, the curves and their key. The vertical axis is logarithmic."""
    layers = [layer for layer in plan.curves.layers.values() if layer.has_a_value]
    first, last = int(min(each.x[0] for each in layers)), int(max(each.x[-1] for each in layers))
    low, high = np.log10(ranges.around([layer.y for layer in layers], log=True))

    def across(servers: float) -> str:
        return f"{np.interp(servers, [first, last], [_LEFT, _RIGHT]):.1f}"

    def down(delay: float) -> str:
        return f"{np.interp(math.log10(delay), [low, high], [_BOTTOM, _TOP]):.1f}"

    def label(x: object, y: object, text: str, more: str = 'text-anchor="middle"') -> str:
        return f'<text x="{x}" y="{y}" {more}>{_text(text)}</text>'

    powers = range(math.floor(low), math.ceil(high))
    ticks = [m * 10.0**p for p in powers for m in (1, 2, 5) if low <= math.log10(m) + p <= high]
    if len(ticks) > _MOST_TICKS:
        ticks = [10.0**p for p in powers if p >= low][:: math.ceil(len(powers) / _MOST_TICKS)]
    for tick in ticks:
        yield f'<path d="M{_LEFT} {down(tick)}H{_RIGHT}" stroke="#ddd"/>'
        yield label(_LEFT - 8, down(tick), number(tick), 'dy="4" text-anchor="end"')
    for servers in range(first, last + 1, math.ceil((last - first + 1) / (2 * _MOST_TICKS))):
        yield label(across(servers), _BOTTOM + 16, f"{servers:,}")
    yield label((_LEFT + _RIGHT) // 2, _HEIGHT - 6, "Servers")
    yield label(-_HEIGHT // 2, 12, title, 'transform="rotate(-90)" text-anchor="middle"')
    for place, layer in enumerate(layers):
        colour = SERIES[1] if layer.series == SHED else _COLOURS[layer.method]
        known = np.isfinite(layer.y)
        points = [(across(x), down(y)) for x, y in zip(layer.x[known], layer.y[known], strict=True)]
        dashes = ' stroke-dasharray="3 4"' * (layer.method == REFERENCE)
        path = "L".join(map(" ".join, points))
        yield f'<path d="M{path}" fill="none" stroke="{colour}" stroke-width="1.5"{dashes}/>'
        glyph = {RECORDED: "●", POISSON: "○", EXACT: "—", REFERENCE: "┄"}[layer.method]
        if layer.method in (RECORDED, POISSON):
            fill = colour if layer.method == RECORDED else "#fff"
            for x, y in points:
                yield f'<circle cx="{x}" cy="{y}" r="3" fill="{fill}" stroke="{colour}"/>'
        yield label(_LEFT + _KEY_WIDTH * place, 14, f"{glyph} {layer.series}", f'fill="{colour}"')
