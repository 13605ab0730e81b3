"""Numbers as people write them: decimal commas, thousands separators, and the usual words for "missing"."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-", "--", ".", "?", "–", "—"}
GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Unreadable(Exception):
    """The value at `index` cannot be read. The table turns this into a message with the line."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index, self.problem = index, problem


def _tidy(text: str) -> str:
    text = GROUPING.sub("", unicodedata.normalize("NFKC", text).replace("−", "-").strip("$€£¥ \u00a0"))
    return f"-{text[1:-1]}" if re.fullmatch(r"\([\d.,]+\)", text) else text


def _decimal_mark(texts: Iterable[str], delimiter: str) -> str:
    """The mark that the numbers themselves show. 1,234 and 1.234 show nothing."""
    unclear = None
    for at, text in enumerate(texts):
        fits = [mark for mark, pattern in WITH_MARK.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            return fits[0]
        if (
            unclear is None
            and AMBIGUOUS.fullmatch(text)
            and delimiter != ","
            and ("," in text or delimiter == ";")
        ):
            unclear = at
    if unclear is not None:
        raise Unreadable(
            unclear, "may have decimals or thousands. Name the decimal mark with decimal= (--decimal , or .)"
        )
    return "."


def parse_numbers(texts: np.ndarray, delimiter: str, decimal: str | None) -> np.ndarray:
    """Floats, or complex numbers if any is written as one; NaN where a value is missing."""
    if decimal == "." or (decimal is None and delimiter != ";"):
        try:
            return np.where(texts == "", "nan", texts).astype(float)
        except ValueError:
            pass
    tidied = [_tidy(text) for text in texts]
    mark = decimal or _decimal_mark(tidied, delimiter)
    numbers: list[complex] = []
    for at, text in enumerate(tidied):
        if text.casefold() in MISSING:
            numbers.append(np.nan)
            continue
        try:
            if WITH_MARK[mark].fullmatch(text):
                numbers.append(float(text.replace("," if mark == "." else ".", "").replace(",", ".")))
            elif text.endswith(("i", "j", "j)")) and any(map(str.isdigit, text)):
                numbers.append(complex(text.replace("i", "j").replace(" ", "").replace(mark, ".")))
            else:
                numbers.append(float(text.replace(".", "!")))  # only words such as inf are left
        except ValueError:
            raise Unreadable(
                at, f"is not a number with the decimal mark {mark!r}. Mend or blank it"
            ) from None
    return np.array(numbers)
