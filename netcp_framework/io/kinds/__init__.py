"""The kinds of data, one a folder, and what their readers share."""

from .nodes.lookup import installed_kinds, kind_named, kind_of

__all__ = ["installed_kinds", "kind_named", "kind_of"]
