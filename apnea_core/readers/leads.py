"""Which channel is the ECG, and how its unit converts to mV."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from apnea_core.errors import InputError

_MV_PER_UNIT = {
    **dict.fromkeys(("v", "volt", "volts"), 1e3),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1.0),
    **dict.fromkeys(("uv", "μv", "microv", "microvolt", "microvolts"), 1e-3),
    "nv": 1e-6,
}
_OTHER_UNITS = {"ohm", "kohm", "ω", "kω", "bpm", "1/min", "%", "ms", "s", "hz", "mmhg", "cmh2o"}

_ECG = re.compile(r"e[ck]g|ele[ck]tro[ck]ardio|экг|心电|心電")
_LEAD = re.compile(
    r"(lead ?)?(m?l?i{1,3}|d ?i{1,3}|m?v ?[1-9]?r?|av[rlf]|(mcl|cm|cc|cs) ?[1-6]?|v[xyz]|ml[25])"
    r"|lead ?[1-3]?"
)
_LEAD_II = re.compile(r"(\b|ml|e[ck]g|lead)ii\b")
# Devices name what they derive from the ECG after it: "ECG Impédance", "EKG HR", "ECG_quality".
_DERIVED = re.compile(
    r"imp|rate|qual|status|resp|puls|arte?i?f|mark|peak|beat|time|event|flag|annot|label"
    r"|(\b|e[ck]g)(hr|hrv|rr|rri|ibi|bpm|edr|sqi|off)\b"
)
INTERVAL_WORDS = re.compile(r"\b(r ?r ?i?s?|nni?|ibis?|rr ?interval\w*|inter ?beat|heart period)\b")
_UNNAMED = re.compile(
    r"(col|column|ch|chan|channel|sig|signal|value|values|val|data|raw|amplitude|voltage|adc"
    r"|samples?|x|y|[mu]v|record .* signal)? ?\d*"
)


def fold(text: str) -> str:
    """Lower-case words without accents or punctuation, for comparing names."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def millivolts_per(unit: str) -> float | None:
    """Factor from `unit` to mV; None if it is no voltage."""
    return _MV_PER_UNIT.get(fold(unit).replace(" ", "")) if "/" not in unit else None


def voltage_scale(unit: str) -> tuple[float, list[str]]:
    """Factor to mV, or 1 and a note where the unit is unknown."""
    factor = millivolts_per(unit)
    if factor is None:
        return 1.0, ["The file gives no voltage unit; amplitudes are used as they stand."]
    return factor, []


def ecg_rank(name: str, unit: str = "") -> int:
    """How surely a channel is the ECG to use: 0 for not at all, higher is better.

    Lead II ranks first because it is the one that sleep laboratories record.
    """
    words = fold(name)
    if unit.strip().casefold() in _OTHER_UNITS or _DERIVED.search(words):
        return 0
    is_lead_ii = bool(_LEAD_II.search(words))
    mentions = len(_ECG.findall(words))
    if mentions:  # two mentions are a bipolar lead, "ECG1-ECG2", and better than its electrodes
        return 5 if is_lead_ii else 4 if mentions > 1 else 3
    return (2 if is_lead_ii else 1) if _LEAD.fullmatch(words) else 0


def names_signal(heading: str) -> bool:
    """Whether a heading is that of an ECG or of RR intervals, and so marks a recording."""
    words = fold(heading)
    is_about = re.search(r"file|path|channel|fs\b", words)
    return not is_about and bool(ecg_rank(heading) or INTERVAL_WORDS.search(words))


def is_unnamed(name: str) -> bool:
    """Whether a name such as "ch1" or "value" leaves open what was measured."""
    return bool(_UNNAMED.fullmatch(fold(name)))


def find_channel(path: Path, names: Sequence[str], wanted: str) -> int:
    """Index of the channel that the user named, or numbered from 1."""
    for spelling in (str.strip, fold):
        spelt = [spelling(name) for name in names]
        if spelling(wanted) in spelt:
            return spelt.index(spelling(wanted))
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(
        f"{path} has no channel '{wanted}' (found: {list_names(names)}). Name one with --channel."
    )


def choose_channel(
    path: Path, names: Sequence[str], units: Sequence[str], wanted: str | None
) -> tuple[int, list[str]]:
    """Index of the channel to read, and notes on the choice."""
    if wanted is not None:
        return find_channel(path, names, wanted), []
    ranks = [ecg_rank(name, unit) for name, unit in zip(names, units, strict=True)]
    if any(ranks):
        best = ranks.index(max(ranks))
        others = [name for i, name in enumerate(names) if ranks[i] and i != best]
        note = f"Read {names[best]}; --channel selects another lead ({list_names(others)})."
        return best, [note] if others else []
    if len(names) == 1 and is_unnamed(names[0]) and units[0].casefold() not in _OTHER_UNITS:
        return 0, ["The only channel is not named as an ECG, and was taken for one."]
    raise InputError(
        f"{path} has no ECG channel (found: {list_names(names)}). Name one with --channel."
    )


def list_names(names: Sequence[str], limit: int = 40) -> str:
    """Names for a message; a channel without one is shown by its number."""
    shown = [name[:40] or str(i + 1) for i, name in enumerate(names[:limit])]
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return (", ".join(shown) or "none") + more
