"""Guesses which node attributes make groups."""

import numpy as np
import pandas as pd
import xarray as xr

from ....data.layout import attribute_names, text_attribute

MAX_GROUPS = 50
MAX_NUMBERED = 12
MAX_ATTRIBUTES = 3


def group_attributes(data: xr.Dataset) -> dict[str, np.ndarray]:
    """As text, those with a few values that several nodes each share.

    Many different numbers are more often years or sizes than groups, so they count only if nothing else does.
    """
    likely: dict[str, np.ndarray] = {}
    doubtful: dict[str, np.ndarray] = {}
    for name in attribute_names(data):
        values = data[name].values
        is_whole = values.dtype.kind in "iu" or (
            values.dtype.kind == "f" and not np.nan_to_num(values % 1).any()
        )
        if (is_whole or values.dtype.kind in "OUSTb") and len(pd.unique(values)) <= MAX_GROUPS + 2:
            texts = text_attribute(data, name)
            sizes = pd.Series(texts[texts != ""]).value_counts()
            if 2 <= len(sizes) <= MAX_GROUPS and sizes.mean() >= 3:
                (doubtful if is_whole and len(sizes) > MAX_NUMBERED else likely)[name] = texts
    return dict(list((likely or doubtful).items())[:MAX_ATTRIBUTES])
