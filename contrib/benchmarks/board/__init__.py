"""The scoreboard's tables, a file a part. A table takes `wanted`, which says of a row's name whether to measure it."""

from collections.abc import Callable

Wanted = Callable[[str], bool]
