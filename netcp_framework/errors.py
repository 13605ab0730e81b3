"""Errors that a user can cause. Each message names the cause and the way out."""

import difflib
from collections.abc import Iterable


class NetcpError(Exception):
    """Base of every error that a user can cause and mend."""


class DataError(NetcpError, ValueError):
    """A file or dataset cannot be used as it is."""


class OptionError(NetcpError, ValueError):
    """An option or a name is unknown, or has a value that makes no sense."""


class IncompatibleError(NetcpError, ValueError):
    """The data, model, searcher and criterion cannot work together."""


def listing(items: Iterable[object], limit: int = 12) -> str:
    """Items joined for a message, cut short where there are many."""
    names = [str(item) for item in items]
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return (", ".join(names[:limit]) or "none") + more


def unknown(what: str, name: object, known: Iterable[str]) -> OptionError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    known = sorted(known)
    nearest = difflib.get_close_matches(str(name), known, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return OptionError(f"Unknown {what} {name!r}.{hint} Available: {listing(known, 40)}.")
