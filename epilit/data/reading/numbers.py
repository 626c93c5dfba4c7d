"""Read a column of numbers, whose decimal and thousands marks are decided from all its cells."""

import re
from collections.abc import Collection

import numpy as np

from ...checks import known
from ...errors import InputError
from ...kernels.jit import Array
from .cells import Cells, is_empty

_NUMBER = re.compile(r"'?[-+−]?(\d[\d.,'’ \u00a0\u202f\u2009]*|[.,]\d+)([eE][-+]?\d+)? ?%?")
_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:(?:X\d\d)*X\d{3}|(?:X\d{3})+)")


def is_number(text: str) -> bool:
    """Whether a cell looks like a number under some convention."""
    return bool(_NUMBER.fullmatch(text))


def _grouped(digits: str, marks: str) -> bool:
    return bool(_GROUPS.fullmatch(re.sub(f"[{marks}]", "X", digits)))


def _decimal_mark(cells: Cells, texts: list[str], delimiter: str | None) -> str:
    marked, votes = [t for t in texts if ("." in t or "," in t) and "e" not in t.lower()], {}
    for text in marked:
        last, other = (".", ",") if text.rfind(".") > text.rfind(",") else (",", ".")
        if text.count(last) > 1:
            votes[other] = text
        elif other in text or not _grouped(text.lstrip("'").replace("−", "-"), last):
            votes[last] = text
    marks = {"," if "," in text else "." for text in marked}
    if len(votes) == 1 or not marked:
        return next(iter(votes), ".")
    if not votes and len(marks) == 1:  # every mark stands before exactly three digits
        [mark], plain = marks, [int(t) for t in texts if t.isdecimal()]
        other = ",."[mark == ","]
        if max(plain, default=0) >= 1000:
            return mark
        if max(plain, default=0) >= 100 or (mark == ".") == (delimiter == ";"):
            return other
    raise InputError(
        f"{cells.place(next(iter(votes.values()), marked[0]))}, and the column does not show "
        "whether its mark separates thousands or decimals; give decimal='.' or decimal=','"
    )


def read_numbers(
    cells: Cells,
    decimal: str | None = None,
    missing: Collection[str] = (),
    delimiter: str | None = None,
) -> tuple[Array, str]:
    """The number in each row (NaN if missing), and a note on the marks if there are any."""
    texts = [t for t in cells.texts if not (is_empty(t) or t in missing)]
    if decimal is None:
        decimal = _decimal_mark(cells, [t for t in texts if is_number(t)], delimiter)
    known("decimal mark", decimal, [".", ","])
    separators, found, grouped = ",."[decimal == ","] + "'’ \u00a0\u202f\u2009", {}, False
    for text in texts:
        try:
            if not is_number(text):
                raise ValueError
            bare = text.lstrip("'").rstrip("% ").replace("−", "-")
            whole, _, fraction = (
                bare.replace(",", ".").partition(".")
                if "e" in bare.lower()
                else bare.partition(decimal)
            )
            digits = re.sub(f"[{separators}]", "", whole)
            if digits != whole and not _grouped(whole, separators):
                raise ValueError
            grouped |= digits != whole
            found[text] = float(f"{digits}.{fraction}" if fraction else digits) / (
                100 if text[-1] == "%" else 1
            )
        except ValueError:
            raise InputError(
                f"{cells.place(text)}, which is not a number; correct it or, if it stands for a "
                f"missing value, give missing={[text[:60]]}"
            ) from None
    commas = decimal == "," and any("," in t for t in texts)
    notes = ["decimal commas"] * commas + ["thousands separators"] * grouped
    return np.array([found.get(t, np.nan) for t in cells.texts])[cells.codes], " and ".join(notes)
