"""Reads chosen columns of a text table a block at a time."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from apnea_core.data.arrays import FloatArray
from apnea_core.errors import InputError
from apnea_core.readers.decoding import open_text
from apnea_core.readers.text.cells import (
    WHITESPACE,
    clock_seconds,
    is_blank,
    is_comment,
    parse_number,
    split_cells,
    split_heading,
)
from apnea_core.readers.text.layout import Column, Layout

_BLOCK_CHARS = 1 << 20


def read_blocks(layout: Layout, columns: Sequence[Column]) -> Iterator[FloatArray]:
    """Arrays with a row for each row of data; clock times in seconds, empty cells as NaN."""
    line_number = layout.skip_lines + 1
    with open_text(layout.path) as file:
        for _ in islice(file, layout.skip_lines):
            pass
        while text := file.read(_BLOCK_CHARS):
            text += file.readline(_BLOCK_CHARS)
            try:
                block = _parse_quickly(text, layout.delimiter, columns)
            except (ValueError, TypeError, UserWarning):
                block = _parse_patiently(text, layout, columns, line_number)
            line_number += text.count("\n")
            if len(block):
                block[~(np.abs(block) < 1e30)] = np.nan
                for values in block.T:
                    _restore_thousands(values)
                yield block


def _restore_thousands(values: FloatArray) -> None:
    """Among whole numbers that reach into the hundreds, "1,114" and "1.114" are 1114."""
    size = np.abs(values)
    whole = size == np.floor(size)
    marked = size[~whole & (size > 0)]
    if len(marked) and marked.min() > 1 and marked.max() < 100:
        plain = size[whole]
        if len(plain) > 2 and 500 < plain.max() < 1000 and np.median(plain) > 10:
            ones = (size == 1) & (np.median(plain) > 500)
            values[~whole | ones] = np.round(1000 * values[~whole | ones], 6)


def _parse_quickly(text: str, delimiter: str, columns: Sequence[Column]) -> FloatArray:
    """numpy's parser, which gives up at the first cell that is not a plain number."""
    if delimiter != ",":
        text = text.replace(",", ".")
    if "#" in text or (delimiter == WHITESPACE and "[" in text):
        raise ValueError("comments, or a bracketed time and date that is one cell")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return np.loadtxt(
            text.split("\n"),
            delimiter=None if delimiter == WHITESPACE else delimiter,
            comments=None,
            quotechar='"',
            usecols=[column.position for column in columns],
            converters={c.position: _clock_or_fail for c in columns if c.is_clock},
            ndmin=2,
        )


def _clock_or_fail(cell: str) -> float:
    seconds = clock_seconds(cell)
    if seconds is None:
        raise ValueError("not a clock time")
    return seconds


def _parse_patiently(
    text: str, layout: Layout, columns: Sequence[Column], first_line: int
) -> FloatArray:
    parsers = [clock_seconds if column.is_clock else parse_number for column in columns]
    rows = []
    for line_number, line in enumerate(text.split("\n"), first_line):
        if is_blank(line) or is_comment(line):
            continue
        cells = split_cells(line.rstrip("\x1a"), layout.delimiter)
        chosen = [cells[c.position] if c.position < len(cells) else "" for c in columns]
        row = [parse(cell) for parse, cell in zip(parsers, chosen, strict=True)]
        if None not in row:
            rows.append(row)
        elif split_heading(chosen[0])[0] != columns[0].name or not columns[0].name:
            # Headings that come again are skipped. The cell is not quoted: it may hold a name.
            column = columns[row.index(None)]
            raise InputError(
                f"{layout.path}, line {line_number}: column {column.position + 1} does not hold "
                f"a {'time' if column.is_clock else 'number'}. Correct the line, or begin it "
                "with # if it is a comment."
            )
    return np.array(rows, float).reshape(-1, len(columns))
