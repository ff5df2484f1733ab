"""Numbers as people write them: with a decimal point or comma, thousands separators and a unit."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails._checks import Floats
from queuetails.data.table import Ambiguous, Table, quoted

_SPACES = " '’_\u00a0\u202f\u2009"


def _pattern(decimal: str, thousands: str) -> str:
    grouped = f"[1-9]\\d{{0,2}}([{thousands}{_SPACES}]\\d\\d)*([{thousands}{_SPACES}]\\d\\d\\d)+"
    return f"^[-+]?((\\d+|{grouped})([{decimal}]\\d*)?|[{decimal}]\\d+)([eE][-+]?\\d+)?$"


WITH_POINT, WITH_COMMA = _pattern(".", ","), _pattern(",", ".")
MISSING = r"(?i)^(-+|–|—|\?|\.|n/?a|#n/a|nan|null|none|nil|\\N|)$"


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def matches(column: pa.Array, pattern: str) -> np.ndarray:
    found = pc.match_substring_regex(column, pattern).fill_null(False)
    return found.to_numpy(zero_copy_only=False)


def trimmed(column: pa.Array) -> pa.Array:
    """Without padding, and without a unit that every value shares."""
    column = column.fill_null("")
    if not pc.all(pc.string_is_ascii(column)).as_py():
        column = pc.utf8_normalize(column, "NFKC")
    column = pc.replace_substring(pc.utf8_trim(column, " \t\u00a0'\"=\n"), "−", "-")
    unit = r"^[-+]?[\d.,\s]*\d\s*(?P<unit>[A-Za-zµ%]{1,7})$"
    units = pc.extract_regex(column[:200], unit).drop_null().flatten()[0]
    if len(units) > min(len(column), 200) / 2 and len(units.unique()) == 1:
        column = pc.replace_substring_regex(column, rf"\s*{units[0].as_py()}$", "")
    return column


def looks_numeric(sample: pa.Array) -> bool:
    if not is_text(sample):
        kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_duration
        return any(kind(sample.type) for kind in kinds) and sample.null_count < len(sample)
    sample = trimmed(sample)
    return bool(
        matches(sample, f"{WITH_POINT}|{WITH_COMMA}").sum() > (~matches(sample, MISSING)).sum() / 2
    )


def canonical(table: Table, place: int, column: pa.Array, decimal: str | None) -> pa.Array:
    """Text that a cast can read, and null for what is not a number."""
    column = trimmed(column)
    decimal = decimal or _decimal_sign(table, place, column)
    pattern, thousands = (WITH_COMMA, ".") if decimal == "comma" else (WITH_POINT, ",")
    column = pc.if_else(matches(column, pattern), column, None)
    if matches(column, f"[,{thousands}{_SPACES}]").any():
        column = pc.replace_substring(
            pc.replace_substring_regex(column, f"[{thousands}{_SPACES}]", ""), ",", "."
        )
    return column


def as_floats(table: Table, place: int, column: pa.Array, decimal: str | None) -> Floats:
    """NaN for what is not a number. A duration is in seconds."""
    if pa.types.is_duration(column.type):
        return column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s")
    if is_text(column):
        column = canonical(table, place, column, decimal)
    return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _evidence(column: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The values that only a decimal point explains, and those that only a comma does."""
    point, comma = matches(column, WITH_POINT), matches(column, WITH_COMMA)
    return point & ~comma, comma & ~point


def _decimal_sign(table: Table, place: int, column: pa.Array) -> str:
    def ask(cause: str) -> Ambiguous:
        return Ambiguous(f"In {quoted(table.names[place])}, {cause}", "decimal", ("point", "comma"))

    def example(where: np.ndarray) -> str:
        return quoted(column[int(where.argmax())].as_py())

    point, comma = _evidence(column)
    if 20 * min(point.sum(), comma.sum()) > max(point.sum(), comma.sum()):
        raise ask(f"{example(point)} has a decimal point and {example(comma)} a decimal comma.")
    doubtful = matches(column, r"^[-+]?[1-9]\d{0,2}[.,]\d\d\d$")
    if point.any() or comma.any() or not doubtful.any():
        return "comma" if comma.sum() > point.sum() else "point"
    # Every separator has three digits after it.
    dotted = "." in example(doubtful)
    if table.delimiter == "," and dotted:
        return "point"
    others = np.sum(
        [[each.sum() for each in _evidence(trimmed(c))] for c in table.sample if is_text(c)], axis=0
    )
    if np.count_nonzero(others) == 1:
        return "point" if others[0] else "comma"
    whole = matches(column, r"^\d{1,3}$") & ~matches(column, "^0$")
    if whole.any() and (doubtful.sum() >= 60 or (doubtful & matches(column, "0$")).any()):
        return "comma" if dotted else "point"  # Decimals would not all have three digits.
    if dotted and not whole.any() and table.delimiter != ";":
        return "point"
    raise ask(f"does {example(doubtful)} have three decimals, or a thousands separator?")
