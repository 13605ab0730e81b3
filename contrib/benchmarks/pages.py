"""Writes a table to its place in the docs."""

import re
from pathlib import Path

PAGES = Path(__file__).resolve().parents[2] / "docs" / "benchmarks"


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


def write(suite: str, name: str, table: str, *, keep_others: bool = False) -> None:
    """Replace the table between its markers, leaving the text around it. A new one ends its suite's page."""
    opening, closing = f"<!-- {name} -->\n", "<!-- end -->"
    holders = (path for path in PAGES.parent.rglob("*.md") if opening in path.read_text())
    path = next(holders, PAGES / f"{suite.replace('_', '-')}.md")
    path.touch()
    before, is_there, rest = path.read_text().partition(opening)
    old, _, after = rest.partition(closing) if is_there else ("", "", "\n")
    table = merged(old, without_targets(table)) if keep_others else without_targets(table)
    path.write_text(before + "\n" * (not is_there) + f"{opening}{table}\n{closing}{after}")
