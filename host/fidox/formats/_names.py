"""Column names as people spell them, with their units."""

import re
import unicodedata

SECONDS_PER = {
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "sek", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("day", "days"), 86400.0),
}
_UNIT = (
    rf"(?i:{'|'.join(SECONDS_PER)}|[fpnuµμm]a|[nuµμm]v|volts?|m?au|pp[mb][vc]?|[kh]pa|mbar|counts|hz|[uµμm]m(?:ol)?/m(?:ol)?)"
    r"|°?C|V|%"
)
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(rf"(.+?)(?:\s+in\s+|[\s_,/.-]+)({_UNIT})")
_LONE_UNIT = re.compile(rf"{_UNIT}|[(\[].*[)\]]|-|[uµμm]?g ?C?/\w+")


def key(name: str) -> str:
    """What is left of a name without case, spaces and punctuation. `Area %` stays apart from `Area`."""
    folded = unicodedata.normalize("NFKC", name).casefold().replace("μ", "u").replace("%", "percent")
    return "".join(filter(str.isalnum, folded))


def split_unit(name: str) -> tuple[str, str]:
    """`Time (min)`, `time_min` and `Time / min` all give the name and `min`."""
    match = len(name) < 200 and (_BRACKETED.fullmatch(name) or _SUFFIXED.fullmatch(name))
    return (match[1], match[2].strip()) if match else (name, "")


def is_unit(text: str) -> bool:
    return bool(_LONE_UNIT.fullmatch(text))


def matching(names: list[str] | tuple[str, ...], alias: str) -> list[str]:
    """The names that spell `alias`; failing that, those that spell it and add a unit."""
    wanted = key(alias)
    return (
        [name for name in names if name == alias]
        or [name for name in names if wanted and key(name) == wanted]
        or [name for name in names if wanted and key(split_unit(name)[0]) == wanted]
    )


def shown(text: str) -> str:
    """Text from a file, made short and harmless for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: list[str] | tuple[str, ...]) -> str:
    return ", ".join(map(shown, names[:20])) + (", ..." if len(names) > 20 else "")
