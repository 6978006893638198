"""Writes measured tables into the manual, between `<!-- table: NAME -->` and `<!-- end -->`."""

import argparse
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

_PLACE = re.compile(r"(<!-- table: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def add_docs_option(parser: argparse.ArgumentParser) -> None:
    manual = Path(__file__).parents[1] / "docs"
    parser.add_argument("--docs", type=Path, default=manual, help="manual to rewrite")


def table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    first, *rest = (f"| {' | '.join(map(str, cells))} |" for cells in (header, *rows))
    return "\n".join([first, "|" + "---|" * len(header), *rest])


def rewrite(folder: Path, tables: Mapping[str, str]) -> None:
    """Put each table in its place. Raises ValueError unless it has exactly one."""
    pages = {page: page.read_text("utf-8") for page in sorted(folder.rglob("*.md"))}
    places = [found[2] for text in pages.values() for found in _PLACE.finditer(text)]
    if unplaced := [name for name in tables if places.count(name) != 1]:
        raise ValueError(f"{folder} needs exactly one place for each of: {', '.join(unplaced)}")

    def filled(place: re.Match[str]) -> str:
        return f"{place[1]}\n{tables[place[2]]}\n\n{place[3]}" if place[2] in tables else place[0]

    for page, text in pages.items():
        if (new := _PLACE.sub(filled, text)) != text:
            page.write_text(new, "utf-8")
