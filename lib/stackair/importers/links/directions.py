"""The directions in which links may be driven, by the codes that tables use."""

from collections.abc import Mapping

from stackair.base.errors import known
from stackair.importers.links.cells import id_of
from stackair.importers.links.lines import BACKWARD, BOTH, FORWARD
from stackair.importers.network.draft import Draft
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import Table, as_id

WAYS = {"forward": (FORWARD,), "backward": (BACKWARD,), "both": BOTH, "closed": ()}
_CODES = {
    "oneway": {
        **dict.fromkeys(("yes", "y", "true", "1", "ft", "f", "forward"), "forward"),
        **dict.fromkeys(("-1", "tf", "t", "reverse", "backward"), "backward"),
        **dict.fromkeys(("", "no", "n", "false", "0", "b", "both", "alternating"), "both"),
        "reversible": "closed",
    },
    "directed": {
        **dict.fromkeys(("", "1", "true", "t", "yes"), "forward"),
        **dict.fromkeys(("0", "false", "f", "no"), "both"),
    },
}


def read_codes(
    draft: Draft, table: Table, role: str, column: str, given: Mapping[str, str], lenient: bool
) -> dict[str, tuple[str, ...]]:
    """One reading holds for the whole column. `given` are the user's own codes."""
    for meaning in given.values():
        known(meaning, WAYS, "direction", "--oneway-values")
    codes, present = dict(_CODES[role]), {id_of(row, column).lower() for row in table}
    if present & {"ft", "tf"}:  # in Esri's codes, N is no travel at all
        codes["n"] = "closed"
    if role == "oneway" and "b" not in present:  # without Geofabrik's B, they may be true and false
        del codes["t"], codes["f"]
    if present & {"2", "3"} and not lenient:  # some other numbering, of which nothing is known
        del codes["0"], codes["1"]
    codes |= {as_id(value).lower(): meaning for value, meaning in given.items()}
    if odd := sorted(present - codes.keys()):
        example = ",".join(f"{value}={way}" for value, way in zip(odd, WAYS, strict=False))
        cause = f"the meaning of {some(odd)} is not certain"
        fix = f"give it as in --oneway-values {example[:200]}"
        if not lenient:
            row = next(row for row in table if id_of(row, column).lower() in odd)
            raise row.fault(column, f"{cause}; {fix}")
        draft.note("warning", f"in {column}, {cause}, and is taken as two-way; {fix}")
        codes |= dict.fromkeys(odd, "both")
    meanings = ", ".join(f"{value or 'blank'}={codes[value]}" for value in sorted(present))
    draft.note("kept", f"directions by {column}: {meanings[:300]}; see --oneway-values")
    return {value: WAYS[codes[value]] for value in present}
