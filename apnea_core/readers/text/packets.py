"""A chest strap sends a packet a second, with as many RR intervals as ended in it.

Loggers put them in one cell, or let them spill over into further cells.
"""

import re

from apnea_core.readers.text.cells import WHITESPACE, parse_number

Row = tuple[int, list[str]]  # line number and cells

# With and without the comma, which may instead mark decimals or thousands.
_SEPARATORS = (re.compile(r"[\s;|/,]+"), re.compile(r"[\s;|/]+"))
_MOST_UNLIKE = 3.0  # ratio of two intervals in a packet


def may_hold_packets(text: str, delimiter: str, width: int) -> bool:
    """A quick look for what a parser of plain numbers would pass over without a word."""
    if delimiter != "," and re.search(r"\d{3},\d{3}", text):
        return True
    if delimiter == WHITESPACE:
        return max(map(len, map(str.split, text.split("\n")))) > width
    return max(line.rstrip(delimiter).count(delimiter) for line in text.split("\n")) >= width


def one_interval_a_row(rows: list[Row], position: int, width: int) -> list[Row]:
    """Repeat a row for each interval in it, if what it holds at `position` is alike in size."""
    ends = [position + 1 + max(0, len(cells) - width) for _, cells in rows]
    packets = [
        " ".join(cells[position:end]).strip("[]() ")
        for (_, cells), end in zip(rows, ends, strict=True)
    ]
    for separator in _SEPARATORS:
        split = [_split(packet, separator) for packet in packets]
        several = [parts for parts in split if parts[1:]]
        if several and sum(map(_are_alike, several)) >= 0.85 * len(several):
            return [
                (number, [*cells[:position], part, *cells[end:]])
                for (number, cells), parts, end in zip(rows, split, ends, strict=True)
                for part in parts
            ]
    for _, cells in rows:
        cells[position : position + 1] = [cell.strip("[]() ") for cell in cells[position:][:1]]
    return rows


def _split(packet: str, separator: re.Pattern[str]) -> list[str]:
    if packet.isdecimal() or re.search("[a-df-zA-DF-Z]", packet):  # "n/a", or a heading again
        return [packet]
    parts = separator.split(packet)
    while parts[1:] and parts[-1] in ("", "0"):  # padding
        parts.pop()
    return parts


def _are_alike(parts: list[str]) -> bool:
    values = [parse_number(part) or 0.0 for part in parts]
    return 0 < max(values) < _MOST_UNLIKE * min(values)
