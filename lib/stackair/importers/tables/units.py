"""Units of length, speed, time and direction, and the ways in which files spell them."""

import re
from collections.abc import Callable

from stackair.base.errors import InputError

KM_PER = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "ft": 3.048e-4}
KMH_PER = {"km/h": 1.0, "m/s": 3.6, "mph": KM_PER["mi"], "knots": 1.852}
SECONDS_PER = {"min": 60.0, "h": 3600.0, "s": 1.0}
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
COMPASS = {point: 22.5 * k for k, point in enumerate(_POINTS.split())}  # degrees from north
_TIMES = {"min": r"min(ute)?s?", "h": r"h(ou)?r?s?", "s": r"s(ec(ond)?s?)?"}
_LENGTHS = {
    "km": r"km|kilomet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "mi": r"mi|miles?",
    "ft": r"ft|(us)?(survey)?f(oo|ee)t",
}
_SPEEDS = {
    "km/h": rf"({_LENGTHS['km']})(per|p)?(h(r|our)?1?|u|uur)|kph",
    "m/s": rf"({_LENGTHS['m']})(per|p)?s(ec(onde?)?)?1?",
    "mph": rf"({_LENGTHS['mi']})(per)?h(r|our)?1?|mph",
    "knots": r"knots?|kts?|kn|knopen",
}
# The first that a column's name has counts.
_RATES = (
    ("(per|veh|kfz|pcu)_?h(r|our)?|vph|hourly|horaire", 1),
    ("per_min(ute)?", 60),
    (r"veh(icles)?_per_\d+_min[a-z]*", None),
    ("rate", 1),
)
_TENTHS = re.compile(
    r"(\bin )?(?<![\d.,])(0[.,]1|1/10(th)?s?|tenths?|tienden?|(?<![a-rt-z])[x*×] ?10)"
    r"(?!\d| ?m(?![a-z/.]| s| per))"  # as in a height
    r"( of( a)?\b| van( een)?\b)?"
)
# A number after such a word says something of the instrument, and is no scale.
_PRECISION = re.compile(
    r"(resol|accura|precis|nauwk|nearest|round|below|under|than|thresh|step|range|[±<])\D*[\d.,]+"
)


def length_unit(text: str) -> str | None:
    """The key of KM_PER that `text` spells."""
    return _spelt(text, _LENGTHS)


def speed_unit(text: str) -> str | None:
    """The key of KMH_PER that `text` spells, as `m s**-1` spells `m/s`."""
    return _spelt(text, _SPEEDS)


def time_unit(text: str) -> str | None:
    """The key of SECONDS_PER that `text` spells."""
    return _spelt(text, _TIMES)


def unit_in_name(column: str) -> str | None:
    """The unit of speed anywhere in a column's name. One that is not known is refused."""
    words = re.findall(r"[a-z]+|\d+[a-z]*", column.lower())
    runs = (words[k : k + size] for k in range(len(words)) for size in (1, 2, 3))
    units = {unit for run in runs if (unit := speed_unit("".join(run)))}
    per_time = re.search(r"/[_ ]?(s|sec|min|h|hr)(?![a-z])", column)
    odd = re.search(r"(?<!\d)0[.,]0?1|tenth|tiende|hundredth|bft|beaufort", column) or (
        per_time and not units
    )
    if odd or len(units) > 1:
        raise InputError(f"the unit of {column!r} is not one of {', '.join(KMH_PER)}; convert it")
    return units.pop() if units else None


def scaled_unit(text: str, read: Callable[[str], str | None] = speed_unit) -> str | None:
    """The unit of speed that `read` finds, after any scale: `tenths of m/s` is `0.1 m/s`."""
    text = _PRECISION.sub(" ", text.lower().replace("_", " "))
    if _TENTHS.search(text) and (unit := read(_TENTHS.sub(" ", text))):
        return f"0.1 {unit}"
    return read(text)


def per_hour(column: str) -> int | None:
    """If a column's name says that it holds rates, what makes them vehicles an hour."""
    words = "_".join(re.findall(r"[a-z]+|\d+", column.replace("/", "_per_")))
    return next(
        (factor for form, factor in _RATES if re.search(f"(^|_)({form})(_|$)", words)), None
    )


def _spelt(text: str, spellings: dict[str, str]) -> str | None:
    bare = re.sub(r"[\W_]", "", text.lower())
    return next((unit for unit, form in spellings.items() if re.fullmatch(form, bare)), None)
