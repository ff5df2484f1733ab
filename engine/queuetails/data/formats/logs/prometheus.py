"""A histogram in Prometheus's text format, alone or in a whole page of metrics.

A histogram has a *series* for each set of labels. A series has a line for each bucket, with the
number of jobs up to the border `le`, and lines with the sum and the count of all its jobs.
"""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.ambiguity import question
from queuetails.data.table import Table
from queuetails.data.values.numbers import as_floats
from queuetails.data.values.sampling import sampled
from queuetails.data.values.text import LONGEST_CHOICE, groups, matches, quoted

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_LINE = (
    r"^\s*(?P<metric>[\w:.]+)_(?P<part>bucket|sum|count) ?"
    rf'(?:\{{(?P<labels>(?:[^"}}]|{_QUOTED})*)\}})?'
    r"\s+(?:=> )?(?P<value>\S+)"
)
_BORDER = r'(?:^|,)\s*le ?= ?"(?P<le>[^"]*)"'
_SIGN_OF_A_PAGE = r'^# (HELP|TYPE) |^\s*[\w:.]+_bucket ?\{(.*,)?\s*le ?= ?"'
_CHOICE = re.compile(r"\s*(?P<metric>[\w:.]+?)(?:_bucket)?\s*(?:\{(?P<labels>.*)\})?\s*")
_LABEL = re.compile(rf"\w+={_QUOTED}")
_COUNTS = "cumulative count"


def read_prometheus(lines: pa.Array, size: str | None) -> Table | None:
    """Read one histogram as cumulative counts, summed over its series.

    `size` chooses the histogram by its name, and may go on to choose series: `name{path="/a"}`.
    """
    if not matches(sampled(lines), _SIGN_OF_A_PAGE).any():
        return None
    rows = _rows(lines)
    metrics = rows.metric[rows.part == "bucket"].unique().tolist()
    if not metrics:
        return None
    metric, rows = _chosen(rows, metrics, size)
    counts, notes = _cumulative_counts(rows)
    borders, totals = counts.index.to_numpy(float), counts.to_numpy(float)
    table = Table.of("Prometheus histogram", [metric, _COUNTS], [*map(pa.array, (borders, totals))])
    table.size, table.weights, table.notes = table.names[0], table.names[1], notes
    if size and size.strip() not in ("1", "2"):
        table.other_names[size] = table.size
    sums = rows[rows.part == "sum"]
    if set(sums.series) == set(rows.series) and totals[-1] > 0:
        table.mean = float(sums.value.sum() / totals[-1])
    return table


def _rows(lines: pa.Array) -> pd.DataFrame:
    """Return the lines of all histograms. Of several scrapes in one file, the last counts."""
    parts = groups(lines.filter(matches(lines, _LINE)), _LINE)
    borders = groups(parts["labels"], _BORDER)["le"].fill_null("")
    others = pc.replace_substring_regex(parts["labels"], _BORDER, "")
    rows = pa.table({"metric": parts["metric"], "part": parts["part"]}).to_pandas()
    rows["series"] = pc.replace_substring(pc.utf8_trim(others, ", "), '", ', '",').to_pandas()
    is_infinite = matches(borders, r"(?i)^\+?inf(inity)?$") | (rows.part != "bucket")
    rows["border"] = np.where(is_infinite, np.inf, as_floats(borders))
    rows["value"] = as_floats(parts["value"])
    rows = rows[np.isfinite(rows.value) & rows.border.notna()]
    return rows.drop_duplicates(["metric", "part", "series", "border"], keep="last")


def _chosen(rows: pd.DataFrame, metrics: list[str], size: str | None) -> tuple[str, pd.DataFrame]:
    if size is None or (size.strip() in ("1", "2") and len(metrics) == 1):
        if len(metrics) > 1:
            raise question("These Prometheus metrics hold several histograms.", "size", metrics)
        return metrics[0], rows[rows.metric == metrics[0]]
    choice = _CHOICE.fullmatch(size[:LONGEST_CHOICE])
    by_name = {metric.casefold(): metric for metric in metrics}
    if not choice or not (metric := by_name.get(choice["metric"].casefold())):
        raise question(f"There is no histogram {quoted(size)}.", "size", metrics)
    rows, labels = rows[rows.metric == metric], choice["labels"] or ""
    if _LABEL.sub("", labels).strip(", "):
        raise ValueError(f'Choose series by their labels, as in {metric}{{path="/a"}}.')
    for label in _LABEL.findall(labels):
        rows = rows[("," + rows.series).str.contains(f",{label}", regex=False)]
        if not (rows.part == "bucket").any():
            raise ValueError(f"No series of {quoted(metric)} is left with {quoted(label)}.")
    return metric, rows


def _cumulative_counts(rows: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Return the number of jobs up to each border, and notes on what had to be mended."""
    # The count of a series is that of its last bucket, whose line may be missing.
    counted = rows[(rows.part != "sum") & rows.series.isin(rows.series[rows.part == "bucket"])]
    listed = counted.groupby(["series", "border"]).value.max()
    mended = listed.groupby("series").cummax()
    notes = []
    if (dips := mended > listed).any():
        notes.append(
            f"The counts dip at the border {dips.idxmax()[1]:g}, as they can if jobs end during a "
            "scrape. A bucket whose count dips is taken to be empty."
        )
    totals = mended.groupby("series").max()
    by_border = mended.groupby("border").agg(["sum", "size"]).drop(np.inf, errors="ignore")
    shared = by_border["sum"][by_border["size"] == len(totals)]
    if shared.empty:
        raise ValueError(
            "These buckets have no finite border in common. Choose one series as the size, as in "
            'name{path="/a"}.'
        )
    if len(totals) > 1:
        notes.append(f"The {len(totals):,} series of the histogram are added up.")
    if len(shared) < len(by_border):
        notes.append("Only the borders that they all have are used.")
    shared[np.inf] = totals.sum()
    return shared, notes
