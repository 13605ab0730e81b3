"""Numbers as people write them: decimal commas, thousands separators, and the usual words for "missing"."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .habits import Habits, Unreadable, Unsettled, of_distinct

MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-", "--", ".", "..", ":", "\\n", "?", "–", "—"}
NOT_A_NUMBER = "is not a number"
REMARKS = {
    "flags": "Letters after a number, as in '5.3 p', are read as flags.",
    "durations": "Durations such as 1:30:00 are read in minutes.",
}
TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
# Statistical offices flag a value or a blank with letters, as in "5.3 p" for provisional.
FLAG = re.compile(r"(?<=[\d:]) (?:[bcdefnpruz]{1,3}|@[A-Z])$")
DURATION = re.compile(r"(-?\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _tidy(text: str) -> str:
    if not any(unicodedata.category(letter) == "No" for letter in text):  # 10² is not 102
        text = unicodedata.normalize("NFKC", text)
    text = GROUPING.sub("", text.replace("−", "-").strip("$€£¥ \u00a0"))
    return f"-{text.strip('()-')}" if re.fullmatch(r"\([\d.,]+\)|\d[\d.,]*-", text) else text


def _decimal_mark(texts: Sequence[str], delimiter: str) -> str | None:
    """The mark that the numbers themselves show. 1,234 and 1.234 show nothing."""
    for text in texts:
        fits = [mark for mark, pattern in WITH_MARK.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            return fits[0]
    unclear = [
        at for at, text in enumerate(texts) if AMBIGUOUS.fullmatch(text) and ("," in text or delimiter == ";")
    ]
    if unclear and delimiter != ",":
        problem = "may have decimals or thousands. Name the decimal mark with decimal= (--decimal , or .)"
        raise Unsettled(unclear, problem, "decimal")
    return None


def parse_numbers(texts: Any, delimiter: str, habits: Habits) -> np.ndarray:
    """Floats from Arrow text, or complex numbers if any is written as one; NaN where a value is missing."""
    decimal = habits.settled.get("decimal")
    if decimal == "." or (decimal is None and delimiter != ";"):
        try:
            filled = pc.if_else(pc.is_in(texts, pa.array(["", "NA"], texts.type)), None, texts)
            filled.slice(0, 100).cast(pa.float64())  # a cast that fails is slow, so try a little first
            numbers = np.asarray(filled.cast(pa.float64()))
            if (np.trunc(numbers) < numbers).any():
                habits.show("decimal", ".")
            return numbers
        except pa.ArrowInvalid:
            pass
    codes, distinct = pd.factorize(np.asarray(texts))
    with of_distinct(codes):
        return _one_by_one([_tidy(text.strip()) for text in distinct], delimiter, habits)[codes]


def _one_by_one(texts: list[str], delimiter: str, habits: Habits) -> np.ndarray:
    if any(map(FLAG.search, texts)):
        habits.show("flags", True)
        texts = [FLAG.sub("", text) for text in texts]
    mark = habits.settled.get("decimal") or _decimal_mark(texts, delimiter)
    if mark:
        habits.show("decimal", mark)
    mark = mark or "."
    numbers, bad = list[complex](), []
    for at, text in enumerate(texts):
        if text.casefold() in MISSING or text.casefold() in TRUTH:
            numbers.append(TRUTH.get(text.casefold(), np.nan))
            continue
        try:
            if duration := DURATION.fullmatch(text):
                habits.show("durations", True)
                numbers.append(60 * int(duration[1]) + int(duration[2]) + float(duration[3]) / 60)
            elif WITH_MARK[mark].fullmatch(text):
                numbers.append(float(text.replace("," if mark == "." else ".", "").replace(",", ".")))
            elif text.endswith(("i", "j", "j)")) and any(map(str.isdigit, text)):
                numbers.append(complex(text.replace("i", "j").replace(" ", "").replace(mark, ".")))
            else:
                numbers.append(float(text.replace(".", "!")))  # only words such as inf are left
        except ValueError:
            bad.append(at)
    if bad:
        raise Unreadable(bad, f"{NOT_A_NUMBER} with the decimal mark {mark!r}. Mend or blank it")
    return np.array(numbers)
