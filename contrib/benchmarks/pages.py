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


def write(suite: str, name: str, table: str) -> None:
    """Replace the table between its markers, leaving the text around it. A new one ends its suite's page."""
    holders = (path for path in PAGES.parent.rglob("*.md") if f"<!-- {name} -->" in path.read_text())
    path = next(holders, PAGES / f"{suite.replace('_', '-')}.md")
    page, marked = path.read_text(), f"<!-- {name} -->\n{without_targets(table)}\n<!-- end -->"
    updated, count = re.subn(rf"<!-- {name} -->\n.*?<!-- end -->", lambda _: marked, page, flags=re.S)
    path.write_text(updated if count else f"{page}\n{marked}\n")
