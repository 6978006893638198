"""Works out from its first lines how a table of numbers is laid out, and what each column is."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from pathlib import Path

from apnea_core.errors import InputError
from apnea_core.readers.decoding import read_head
from apnea_core.readers.leads import INTERVAL_WORDS, ecg_rank, fold, is_unnamed
from apnea_core.readers.text.cells import (
    DELIMITERS,
    WHITESPACE,
    is_blank,
    is_comment,
    is_unit,
    is_units_row,
    parse_clock,
    parse_number,
    seconds_per,
    split_cells,
    split_heading,
)

_SAMPLE_ROWS = 100
_TIME_WORDS = re.compile(r"time|zeit|temps|tiempo|tijd|elapsed|clock|date|\b(t|ts|unix|utc)\b")
_BEAT_WORDS = re.compile(r"beat|peak|qrs|\br\b")
_INDEX_WORDS = re.compile(
    r"(samples?|row|beat)? ?(index|idx|id|n|no|nr|num|number|count|counter|interval)?|unnamed 0"
)
# "Name,Jane Doe" and "Unit,µV" above the samples are not headings of two columns.
_PROPERTY = re.compile(
    r"\W*(units?|einheit|unité|lead|ableitung|(patient|subject)( ?(name|id))?|name|date of birth"
    r"|device|sampl\w* ?(rate|freq\w*))\s*[,;:=\t]",
    re.I,
)


class Role(Enum):
    """What a column holds, going by its heading and its first values."""

    ECG = auto()
    INTERVALS = auto()
    TIME = auto()
    INDEX = auto()
    UNNAMED = auto()
    OTHER = auto()
    TEXT = auto()


_NAMED_ROLES = (Role.ECG, Role.INTERVALS, Role.TIME)


@dataclass(frozen=True)
class Column:
    """`first` is the column's first filled cell."""

    position: int
    name: str
    unit: str
    role: Role
    first: str

    @property
    def is_clock(self) -> bool:
        return parse_clock(self.first) is not None

    @property
    def names_beats(self) -> bool:
        return bool(_BEAT_WORDS.search(fold(self.name)))


@dataclass(frozen=True)
class Layout:
    """`preamble` is the text above the headings. It may name the patient: never show it."""

    path: Path
    delimiter: str
    skip_lines: int
    columns: tuple[Column, ...]
    preamble: str

    def with_role(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]


def read_layout(path: Path) -> Layout:
    """Find the separator, the headings and the first row of data."""
    lines = read_head(path)
    filled = [(i, line) for i, line in enumerate(lines) if not is_blank(line)]
    if not filled:
        raise InputError(f"{path} is empty. Export or copy it again.")
    content = [(i, line) for i, line in filled if not is_comment(line)]
    # The later lines show what a row of data looks like, whatever stands above them.
    late = [line for _, line in content[len(content) // 2 :][-_SAMPLE_ROWS:]]
    delimiter = max(DELIMITERS, key=lambda delimiter: _share_of_values(late, delimiter))
    late_rows = [split_cells(line, delimiter) for line in late]
    votes = Counter(i for row in late_rows for i, cell in enumerate(row) if _is_value(cell))
    dense = [i for i, count in votes.items() if 2 * count > len(late_rows)]
    start = next((i for i, line in content if _is_data(split_cells(line, delimiter), dense)), None)
    if start is None:
        raise InputError(
            f"{path} holds no columns of numbers. Give ECG samples, RR intervals or beat times, "
            "one to a line."
        )
    start = _with_faulty_rows([row for row in content if row[0] < start], delimiter, start)
    above = [line for i, line in filled if i < start]
    body = [line for i, line in content if i >= start][: 10 * _SAMPLE_ROWS]
    if delimiter == "," and _comma_is_decimal(body, above):
        delimiter = WHITESPACE
    rows = [split_cells(line, delimiter) for line in body]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    headings, units, preamble = _split_above(above, delimiter, width)
    columns = []
    for i in range(max(width, len(headings))):
        cells = [row[i] for row in rows if i < len(row) and row[i]]
        name, unit = split_heading(headings[i] if i < len(headings) else "")
        unit = (units[i].strip("()[]-") if i < len(units) else "") or unit
        role = _role(name, unit, cells)
        if width == 1 and role is Role.ECG and " " in name:
            name = "ECG"  # it may be a title, "Jane Doe ECG"
        if cells or name:
            columns.append(Column(i, name, unit, role, next(iter(cells), "")))
    return Layout(path, delimiter, start, tuple(columns), "\n".join(preamble))


def _is_value(cell: str) -> bool:
    return bool(cell) and (parse_number(cell) is not None or parse_clock(cell) is not None)


def _share_of_values(lines: list[str], delimiter: str) -> float:
    if delimiter != WHITESPACE and 2 * sum(delimiter in line for line in lines) <= len(lines):
        return -1
    cells = [cell for line in lines for cell in split_cells(line, delimiter) if cell]
    return round(sum(map(_is_value, cells)) / max(1, len(cells)), 1)


def _is_data(row: list[str], dense: list[int]) -> bool:
    if row[:2] == ["", "0"] or is_units_row(row):  # pandas heads unnamed columns ",0,1"
        return False
    cells = [row[i] for i in dense if i < len(row) and row[i]]
    return bool(cells) and len(row) > max(dense) and all(map(_is_value, cells))


def _with_faulty_rows(above: list[tuple[int, str]], delimiter: str, start: int) -> int:
    """Move the start up over rows with a typing error, so that they are reported as such."""
    for (_, line), (i, following) in reversed(list(pairwise(above[-4:]))):
        headings, cells = split_cells(line, delimiter), split_cells(following, delimiter)
        if (
            all(_role(*split_heading(cell), []) in _NAMED_ROLES for cell in headings[:2])
            and re.search(r"\d", following)
            and not (re.search("=|: ", following) or _PROPERTY.match(following))
            and not any(_role(*split_heading(cell), []) in _NAMED_ROLES for cell in cells)
            and not any(map(is_unit, cells))
        ):
            return i
    return start


def _comma_is_decimal(body: list[str], above: list[str]) -> bool:
    """Whether lines such as "0,15" hold one number and not two."""
    rows = [re.fullmatch(r'\s*"?([-+−]?\d+)(,\d+([eE][-+]?\d+)?)?"?\s*', line) for line in body]
    if sum(row is not None for row in rows) < 0.9 * len(rows):
        return False
    if above and not is_comment(above[-1]) and not _PROPERTY.match(above[-1]):
        return len(split_cells(above[-1], ",")) != 2
    wholes = [float(row[1].replace("−", "-")) for row in rows if row]
    steps = {later - earlier for earlier, later in pairwise(wholes)} or {0}
    # Two columns begin with a count or with times in ms. Steps of 1 and 2 are a slow heart's.
    return min(steps) <= 0 or (min(steps) == 1 and 1 < max(steps) <= 3)


def _split_above(
    above: list[str], delimiter: str, width: int
) -> tuple[list[str], list[str], list[str]]:
    """Headings, units and preamble, from the lines above the data."""
    units: list[str] = []
    for back in range(len(above) - 1, -1, -1):
        line = above[back]
        cells = _heading_cells(line, delimiter, width)
        if not re.search(r"[^\W_]", line):  # a rule of dashes
            continue
        if not units and back and any(is_unit(cell.strip("()[]")) for cell in cells):
            named = any(ecg_rank(cell) and not is_unit(cell) for cell in cells)
            if not named and _are_headings(above[back - 1], delimiter, width):
                units = cells
                continue
        if _are_headings(line, delimiter, width):
            return cells, units, above[:back] + above[back + 1 :]
        if not is_comment(line):
            break
    return [], units, above


def _heading_cells(line: str, delimiter: str, width: int) -> list[str]:
    line = re.sub(r"^\s*(#+|%|//)\s*(?![\s,;])", "", line)
    if width == 1 and delimiter == WHITESPACE:
        return split_cells(line.strip(), "\n")
    if delimiter == WHITESPACE:  # keep "Time (s)" together
        line = re.sub(r"(?<=\w) (?=[(\[])", "", line)
        if len(spaced := re.split(r"\s{2,}|\t", line.strip())) == width:
            return [cell.strip("'\"") for cell in spaced]
    cells = split_cells(line, delimiter)
    # R writes row names, and no heading for them.
    return ["", *cells] if len(cells) == width - 1 and line.startswith('"') else cells


def _are_headings(line: str, delimiter: str, width: int) -> bool:
    """A title or a comment passes for a heading only if it is a short name of something known."""
    cells = _heading_cells(line, delimiter, width)
    if len(cells) < width or (_PROPERTY.match(line) and len(cells) <= 2):
        return False
    if sum(map(bool, cells)) > 1 and not is_comment(line):
        return True
    known = any(_role(*split_heading(cell), []) is not Role.OTHER for cell in cells if cell)
    short = all(len(cell.split()) <= 3 and not re.search("[:=]", cell) for cell in cells)
    return short and (known or not (is_comment(line) or " " in line.strip()))


def _role(name: str, unit: str, cells: list[str]) -> Role:
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    numbers = [parse_number(cell) for cell in cells]
    if cells and parse_clock(cells[0]):
        return Role.TIME
    is_signal = ecg_rank(name, unit) > 1 or INTERVAL_WORDS.fullmatch(words)
    if 2 * numbers.count(None) > len(numbers) and not is_signal:
        return Role.TEXT
    known = [number for number in numbers if number is not None and number == number]
    rises = sum(earlier < later for earlier, later in pairwise(known))
    falls = sum(earlier > later for earlier, later in pairwise(known))
    rising = rises > 0 and falls <= rises // 20 and known[-1] > known[0]
    if INTERVAL_WORDS.search(words) and not _TIME_WORDS.search(words):
        return Role.INTERVALS
    if rising and name and not is_unit(name) and _INDEX_WORDS.fullmatch(words):
        return Role.INDEX
    if rising and "sample" in words and not _TIME_WORDS.search(words):
        return Role.INDEX
    if ecg_rank(name, unit) and not (rising and rises > 50):  # "i" may be a counter
        return Role.ECG
    if _TIME_WORDS.search(words) or (rising and (seconds_per(unit) or _BEAT_WORDS.search(words))):
        return Role.TIME if rising or not INTERVAL_WORDS.search(words) else Role.INTERVALS
    if re.fullmatch(r"(beat )?intervals?|duration", words) or (name == unit and seconds_per(unit)):
        return Role.INTERVALS
    if is_unnamed(name) or name == unit or words == "i":
        return Role.TIME if rising and rises > len(known) // 20 else Role.UNNAMED
    return Role.OTHER
