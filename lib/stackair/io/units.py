"""Units of length and speed, and the ways in which files spell them."""

import re

KM_PER = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "ft": 3.048e-4}
KMH_PER = {"km/h": 1.0, "m/s": 3.6, "mph": KM_PER["mi"], "knots": 1.852}
_LENGTHS = {
    "km": r"km|kilomet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "mi": r"mi|miles?",
    "ft": r"ft|foot|feet",
}
_SPEEDS = {
    "km/h": rf"({_LENGTHS['km']})(per|p)?h(r|our)?1?|kph",
    "m/s": rf"({_LENGTHS['m']})(per|p)?s(ec(ond)?)?1?",
    "mph": rf"({_LENGTHS['mi']})(per)?h(r|our)?1?|mph",
    "knots": r"knots?|kts?|kn",
}


def length_unit(text: str) -> str | None:
    """The key of KM_PER that `text` spells."""
    return _spelt(text, _LENGTHS)


def speed_unit(text: str) -> str | None:
    """The key of KMH_PER that `text` spells, as `m s**-1` spells `m/s`."""
    return _spelt(text, _SPEEDS)


def _spelt(text: str, spellings: dict[str, str]) -> str | None:
    bare = re.sub(r"[\W_]", "", text.lower())
    return next((unit for unit, form in spellings.items() if re.fullmatch(form, bare)), None)
