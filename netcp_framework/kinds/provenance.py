"""What a reader was asked, in a form that can be saved and repeated."""

from typing import Any

from ..tables.files import is_path, name_of
from ..tables.table import Loaded


def described(value: Any) -> Any:
    """Paths and plain values stay; data in memory become a placeholder."""
    if isinstance(value, Loaded):
        return value.name
    if is_path(value):
        return name_of(value) if value != "-" else "-"
    if isinstance(value, dict):
        return {str(key): described(item) for key, item in value.items()}
    plain = isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)
    return value if plain or isinstance(value, bool | int | float) else f"<{type(value).__name__}>"


def reader_call(kind: str, source: Any, **options: Any) -> dict[str, Any]:
    given = {name: described(value) for name, value in options.items() if value is not None}
    return {"kind": kind, "source": described(source), "options": given}
