"""Opens saved results and surveys."""

import os
from typing import Any

from ..results import document
from .result import Result
from .survey import Survey


def load_result(path: str | os.PathLike) -> Result | Any:
    """Read the `Result` or the `Survey` that `save` wrote. No code from the file is run."""
    return document.load(path, Result, Survey)
