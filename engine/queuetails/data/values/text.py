"""Searching whole columns of text, and quoting a file's contents in messages.

Arrow matches patterns with RE2, whose time is linear in the text, so no file can make them slow.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Mask = NDArray[np.bool_]

MISSING = r"(?i)^(-+|–|—|\?|\.|n/?a|#n/a|na[nt]|<na>|null|none|nil|unknown|\\N|\(empty\)|)$"
SPREADSHEET_ERROR = r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|N/A|NV|WERT!|##+)"
AS_IN_THE_FILE = 6
"""The significant digits shown of a size that the user may look up, such as the largest."""
LONGEST_NAME = 80
"""The most characters of a column's name in a message. A derived name joins up to four."""
LONGEST_CHOICE = 500
"""The most characters in a user's choice of sizes: room for a sum of a dozen long names."""


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def as_mask(flags: pa.Array) -> Mask:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def matches(column: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(column, pattern))


def share(column: pa.Array, pattern: str) -> float:
    """Return the share of the cells that match, or 0 if there are no cells."""
    return float(matches(column, pattern).mean()) if len(column) else 0.0


def groups(column: pa.Array, pattern: str) -> dict[str, pa.Array]:
    """Return a column for each named group, with null where a cell does not match."""
    found = pc.extract_regex(column, pattern)
    return dict(zip([field.name for field in found.type], found.flatten(), strict=True))


def trimmed(column: pa.Array) -> pa.Array:
    """Return the cells as text without padding or quotation marks, and with Unicode normalised."""
    column = column.cast(pa.string()).fill_null("")
    if not pc.all(pc.string_is_ascii(column), min_count=0).as_py():
        column = pc.replace_substring(pc.utf8_normalize(column, "NFKC"), "−", "-")
        column = pc.replace_substring_regex(column, r"[\x{200b}-\x{200f}\x{2060}]", "")
    return pc.ascii_trim(column, " \t'\"=\n")


def joined(lines: pa.Array) -> pa.Buffer:
    """Return the lines as one buffer, with line breaks between them."""
    whole = pa.ListArray.from_arrays([0, len(lines)], lines)
    return pc.binary_join(whole, "\n")[0].as_buffer()


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def quoted(text: str, longest: int = 40) -> str:
    """Return a name or a value from the file, shortened and escaped for use in a message."""
    return repr(shortened(text, longest))
