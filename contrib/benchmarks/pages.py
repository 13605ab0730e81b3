"""Writes a table to its place in the docs."""

import re
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def without_targets(table: str) -> str:
    """Targets are printed for whoever runs this. The pages are for users, who need the figures alone."""
    rows = [line.strip()[1:-1].split("|") for line in table.splitlines() if line.startswith("|")]
    kept = [k for k, name in enumerate(rows[0]) if not name.strip().startswith("Target")]
    rows[0] = [re.sub(r" \([≤≥][^)]*\)", "", name) for name in rows[0]]
    lines = [f"|{'|'.join(row[k] for k in kept)}|".replace(" **misses**", "") for row in rows]
    return "\n".join([*lines, *table.splitlines()[len(rows) :]])


def merged(old: str, new: str) -> str:
    """The old table with the new rows in the place of those that begin alike, and any others at its end."""
    if old and old.splitlines()[0] != new.splitlines()[0]:
        raise SystemExit("The table's columns have changed. Measure all of its rows.")
    return "\n".join({line.split(" | ")[0]: line for line in old.splitlines() + new.splitlines()}.values())


def write(name: str, table: str, *, keep_others: bool = False) -> None:
    """Replace the table between its markers, on whichever page has them. Not every table has a place."""
    opening, closing = f"<!-- {name} -->\n", "<!-- end -->"
    for path in DOCS.rglob("*.md"):
        before, is_there, rest = path.read_text().partition(opening)
        if is_there:
            old, _, after = rest.partition(closing)
            table = merged(old, without_targets(table)) if keep_others else without_targets(table)
            path.write_text(f"{before}{opening}{table}\n{closing}{after}")
