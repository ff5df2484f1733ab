"""What a user should know about the column that was taken for the sizes."""

import re

import numpy as np

from queuetails.data.columns.cell_types import Kind
from queuetails.data.columns.size_column import alternatives
from queuetails.data.columns.sources import Column, Difference, Product, Source
from queuetails.data.columns.typed_table import Columns
from queuetails.data.values import ordering
from queuetails.data.values.column_names import Meaning, TimeRole, includes_waiting, is_of_one_job
from queuetails.data.values.summaries import is_of_many
from queuetails.data.values.text import LONGEST_NAME, quoted
from queuetails.words import listing

_MOST_ALTERNATIVES = 3
"""How many other possible size columns a note names. `Jobs.numeric` lists them all."""
_A_NAME_AND_A_NUMBER = re.compile(r"\s*[^\W\d].*[-*]\s*([0-9]+)\s*")


def notes_on_other_sizes(columns: Columns, source: Source) -> list[str]:
    others = alternatives(columns, source)[:_MOST_ALTERNATIVES]
    if not others:
        return []
    return [f"Other sizes to choose from: {listing(quoted(each.name) for each in others)}."]


def warnings_on_the_sizes(columns: Columns, source: Source, size: str) -> list[str]:
    """Return what could mislead about these sizes. `size` is the user's choice as typed, or ""."""
    name, warnings = quoted(source.name), []
    if not size and is_of_one_job(source.name) and _rises_evenly(source):
        warnings.append(f"{name} only rises. Check that it is no running total.")
    if isinstance(source, Difference | Product) and (pair := _A_NAME_AND_A_NUMBER.fullmatch(size)):
        warnings.append(
            f"{pair[1]} is read as the column {quoted(source.second.name)}. "
            f"For the number, write {pair[1]}.0."
        )
    if _is_a_response_time(columns, source):
        warnings.append(
            f"{name} looks like a response time, which already includes waiting. As a job "
            "size it counts the queueing twice; use a service time or bytes if you have them."
        )
    if source.meaning is Meaning.STATISTIC and is_of_many(source.name):
        warnings.append(f"{name} looks like a statistic of many jobs, which hides their tail.")
    if source.kind is Kind.EPOCH:
        warnings.append(f"{name} looks like epoch times, which are no sizes.")
    if parents := columns.table.find("parentSpanId", "parent_id"):
        warnings.append(
            f"Rows may be parts of others, as {quoted(parents)} suggests. If so, their work is "
            "counted twice."
        )
    for product in columns.products:
        processors = product.second.columns[0]
        if product.first is source and np.unique(processors.values).size > 1:
            warnings.append(
                f"The jobs use different numbers of processors, which {name} ignores. "
                f"For the work of each, choose {quoted(product.name, LONGEST_NAME)} as the size."
            )
            break
    return warnings


def _is_a_response_time(columns: Columns, source: Source) -> bool:
    """Whether these sizes seem to include the time that a job spent waiting."""
    if isinstance(source, Difference) and source.second.time_role is TimeRole.ARRIVAL:
        return True
    if columns.table.responses is not None:
        return source.name in columns.table.responses
    return len(source.columns) == 1 and includes_waiting(source.name)


def _rises_evenly(source: Source) -> bool:
    if not isinstance(source, Column):
        return False
    return ordering.only_rises(source.values) and ordering.evenly_spread(source.values)
