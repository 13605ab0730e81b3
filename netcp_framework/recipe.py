"""A method as data: three named parts and their options."""

from collections.abc import Mapping
from typing import Any

import attrs

ROLES = ("model", "searcher", "criterion")


@attrs.frozen
class Recipe:
    """A model, a searcher and a criterion, as names or instances, with options for each.

    With no searcher, the data are fitted as one segment. `default` marks the recipe that
    `detect` starts from when it is given nothing but data of the model's kind.
    """

    model: Any
    searcher: Any = "exact"
    criterion: Any = "mdl"
    model_options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    searcher_options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    criterion_options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    default: bool = attrs.field(default=False, kw_only=True)
    description: str = attrs.field(default="", kw_only=True)
