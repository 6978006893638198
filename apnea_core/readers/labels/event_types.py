"""Which names of scored events mean apnea or hypopnea."""

import re

from apnea_core.readers.leads import fold

# The MIT-BIH Polysomnographic Database's codes (README.st). "A" is an arousal there.
ST_RESPIRATORY = frozenset({"H", "HA", "OA", "X", "CA", "CAA"})

_RESPIRATORY = re.compile(r"apn[eo]|[yi]popn|\bh[yi]po?\b")
_RESPIRATORY_ALONE = {
    *(code.lower() for code in ST_RESPIRATORY),
    *("ma", "oh", "ch", "mh", "osa", "csa", "msa", "apn", "obstructive", "central", "mixed"),
}
_DENIED = re.compile(r"\b(no|non|not|without|keine?) ?(apn|h[yi]pop)|apno?ea free")
_CONSEQUENCE = re.compile(r"(arousal|(spo2 )?desat\w*|snor\w*)\b")  # "Arousal (Apnea)"
_OTHER = re.compile(
    r"arous|desat|spo2|snor|\bleg|limb|\bp?lms?\b|movement|stage|^sleep( [nsrw]\w*)?$|wake"
    r"|\b(n?rem|n[1-4]?|w|r)\b"
    r"|rera|flow limit|position|supine|prone|left|right|upright|light|arte?i?fact|cardia|normal"
    r"|recording|calibr|\b(l|la|mt)\b"
)


def is_respiratory(event_type: str) -> bool | None:
    """True for an apnea or hypopnea, False for another known kind of event, else None."""
    words = fold(event_type)
    if _DENIED.search(words) or _CONSEQUENCE.match(words):
        return False
    if _RESPIRATORY.search(words) or words in _RESPIRATORY_ALONE:
        return True
    return False if _OTHER.search(words) and "breath" not in words else None
