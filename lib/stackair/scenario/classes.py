"""Which vehicle classes a measure names, and what replaces a vehicle that is renewed."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from stackair.base.errors import InputError, suggestion
from stackair.scenario.schema import Sections
from stackair.scenario.schema_fleet import ELECTRIC, Curve, shipped_curves

PLURALS = {f"{word}s": word for word in ("diesel", "petrol", "car", "van")}
PLURALS |= {"buses": "bus", "lorries": "lorry"}
NORM = r"euro (\d)(d temp|d)?\b"
EXAMPLE = "; give a class such as diesel-car-euro-5, or words such as 'diesels before Euro 6'"
TOWN_SPEED = 30.0  # km/h, at which one class counts as cleaner than another


def curves(scenario: Sections) -> dict[str, Curve]:
    return {**shipped_curves(), **scenario.emission_curves}


def named(scenario: Sections, phrases: Iterable[str], key: str = "classes") -> set[str]:
    """The classes, in the fleet or not, that fit any of these names or phrases."""
    known, found = curves(scenario), set()
    for phrase in phrases:
        exact = phrase in known and phrase != ELECTRIC[0]  # that one is a word of the others too
        if not (fitting := {phrase} if exact else {k for k in known if _fits(k, phrase)}):
            hint = suggestion(phrase, known) if " " not in phrase else ""
            raise InputError(f"no vehicle class fits {phrase!r}{hint or EXAMPLE}", key)
        found |= fitting
    return found


def _words(text: str) -> str:
    return " ".join(PLURALS.get(word, word) for word in re.split(r"[\s_-]+", text.lower().strip()))


def _norm(words: str) -> tuple[int, int] | None:
    """Euro norms in their order: 5, 6, 6d-temp, 6d."""
    found = re.search(NORM, words)
    return (int(found[1]), (None, "d temp", "d").index(found[2])) if found else None


def _fits(name: str, phrase: str) -> bool:
    """The name has every word of the phrase. "Before Euro 6" asks for an earlier norm."""
    name, phrase = _words(name), _words(phrase)
    if bound := re.search(rf"\bbefore {NORM}$", phrase):
        own, limit = _norm(name), _norm(bound[0])
        if not (own and limit and own < limit):
            return False
        phrase = phrase[: bound.start()]
    return bool(phrase or bound) and set(phrase.split()) <= set(name.split())


def town_rates(scenario: Sections) -> dict[str, float]:
    """g/h of each class."""
    return {k: float(curve.rate(np.array(TOWN_SPEED))) for k, curve in curves(scenario).items()}


def successors(scenario: Sections, name: str) -> Iterator[str]:
    """The cleaner classes that could replace this one, the likeliest first.

    Those are the newest with its body and fuel, then with petrol, and then an electric vehicle.
    For a class of the user's own they are the fleet's other classes, from the dirtiest on.
    """
    rates = town_rates(scenario)
    if kind := name not in scenario.emission_curves and re.match(r"(\w+)-(.+)-euro-", name):
        fuel, body = kind.groups()
        options = [f"{f}-{body}-euro-{norm}" for f in (fuel, "petrol") for norm in ("6d", "6")]
        options = [k for k in options if k in rates and f"{k}d" not in rates]
        options.append(f"electric-{body.removeprefix('articulated-')}")
    else:
        options = [*sorted(scenario.fleet, key=lambda k: -rates[k]), ELECTRIC[0]]
    return (k for k in dict.fromkeys(options) if rates[k] < rates[name])


def replacement(scenario: Sections, name: str, to: str | None) -> str:
    """What the city renews this class into: `to`, or its first successor, or else itself."""
    return to or next(successors(scenario, name), name)
