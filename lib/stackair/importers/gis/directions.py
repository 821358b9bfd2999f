"""The directions in which a layer's lines may be driven, by the codes that GIS offices use."""

from collections.abc import Mapping

from stackair.base.errors import InputError, known
from stackair.importers.network.cells import id_of
from stackair.importers.network.draft import Draft
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import Row, as_id

# Forward is the direction in which a line is drawn.
WAYS = {
    "forward": ("forward",),
    "backward": ("backward",),
    "both": ("forward", "backward"),
    "closed": (),
}
_USUAL = {
    **dict.fromkeys(("yes", "y", "true", "1", "ft", "f", "forward"), "forward"),
    **dict.fromkeys(("-1", "tf", "t", "reverse", "backward"), "backward"),
    **dict.fromkeys(("", "no", "n", "false", "0", "b", "both", "alternating"), "both"),
    "reversible": "closed",
}


def directions(
    rows: dict[str, Row], column: str | None, given: Mapping[str, str], draft: Draft
) -> dict[str, tuple[str, ...]]:
    """One reading holds for the whole column. `given` are the user's own codes."""
    if column is None:
        if given:
            raise InputError("needs a column, as in --columns oneway=NAME", "--oneway-values")
        draft.note("warning", "no column says which lines are one-way, so all are two-way")
        return dict.fromkeys(rows, WAYS["both"])
    for meaning in given.values():
        known(meaning, WAYS, "direction", "--oneway-values")
    values = {name: id_of(row, column).lower() for name, row in rows.items()}
    codes, present = dict(_USUAL), set(values.values())
    if present & {"ft", "tf"}:  # in Esri's codes, N is no travel at all
        codes["n"] = "closed"
    if "b" not in present:  # without Geofabrik's B, these may be true and false
        del codes["t"], codes["f"]
    if present & {"2", "3"}:  # some other numbering, of which nothing is known
        del codes["0"], codes["1"]
    codes |= {as_id(value).lower(): meaning for value, meaning in given.items()}
    if odd := sorted(present - codes.keys()):
        row = next(rows[name] for name, value in values.items() if value in odd)
        example = ",".join(f"{value}={way}" for value, way in zip(odd, WAYS, strict=False))
        cause = f"the meaning of {some(odd)} is not certain"
        raise row.fault(column, f"{cause}; give it as in --oneway-values {example[:200]}")
    meanings = ", ".join(f"{value or 'blank'}={codes[value]}" for value in sorted(present))
    draft.note("kept", f"directions {meanings[:300]}; see --oneway-values")
    return {name: WAYS[codes[value]] for name, value in values.items()}
