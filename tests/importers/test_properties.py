import re
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from importers import samples
from importers.samples import QUICK
from stackair.base.errors import InputError
from stackair.conversion.convert import convert
from stackair.importers.network.options import Options
from stackair.importers.tables.units import KM_PER
from stackair.scenario import network
from stackair.scenario.scenario import Scenario

GRID = {4 * i + j + 1: (25 + 0.002 * i**2, 60 + 0.0003 * j**3) for i in range(3) for j in range(4)}
WAYS = st.lists(
    st.tuples(
        st.lists(st.integers(1, len(GRID) + 1), min_size=2, max_size=5),
        st.fixed_dictionaries(
            {"oneway": st.sampled_from(["no", "yes", "-1"])},
            optional={"lanes": st.sampled_from("1234x"), "maxspeed": st.sampled_from(["5", "120"])},
        ),
    ),
    min_size=1,
    max_size=8,
)
JUNK = [
    "",
    "0",
    "-1",
    "nan",
    "inf",
    "1e-300",
    "1e11",
    "1e300",
    "x",
    '"',
    "1,5",
    "\n",
    "a",
    "1",
    "²",
]
PARTS = [("gmns", part) for part in samples.GMNS] + [("tntp", part) for part in samples.TNTP]


def scenario(source):
    return Scenario.parse(convert(source, Options()).data)


@settings(QUICK, max_examples=100)
@given(WAYS)
@pytest.mark.slow
def test_any_streets_give_a_usable_network_that_respects_one_ways(ways):
    with TemporaryDirectory() as folder:
        try:
            city = scenario(samples.osm(Path(folder), ways, GRID))
        except InputError as error:
            assert re.match("holds no roads|no route", error.cause)
            return
    samples.assert_all_roads_are_usable(city)
    legal = set()
    for refs, tags in ways:
        pairs = set(zip(map(str, refs), map(str, refs[1:]), strict=False))
        legal |= set() if tags["oneway"] == "-1" else pairs
        legal |= set() if tags["oneway"] == "yes" else {(b, a) for a, b in pairs}
    for source, target in samples.ends(city):
        assert "zone" in source + target or target in network.reachable([source], legal)


@settings(QUICK, max_examples=300)
@given(st.sampled_from(PARTS), st.integers(0, 100), st.sampled_from(JUNK))
@pytest.mark.slow
def test_a_damaged_file_is_imported_or_refused_by_name(part, place, junk):
    kind, name = part
    pieces = re.split(r"([,;:\s]+)", getattr(samples, kind.upper())[name])
    pieces[2 * place % (len(pieces) + 1)] = junk
    with TemporaryDirectory() as folder:
        try:
            scenario(getattr(samples, kind)(Path(folder), **{name: "".join(pieces)}))
        except InputError as error:
            assert error.file


@QUICK
@given(st.sampled_from(list(KM_PER)), st.sampled_from(list(KM_PER)), st.floats(0.97, 1.25))
def test_the_unit_of_length_is_found_whatever_is_declared(unit, declared, km):
    config = f"long_length,crs\n{declared},32635\n"
    link = f"link_id,from_node_id,to_node_id,length\nab,a,b,{km / KM_PER[unit]:.6f}\n"
    with TemporaryDirectory() as folder:
        city = scenario(samples.gmns(Path(folder), config=config, link=link))
    assert network.length(city, city.roads["ab"]) == pytest.approx(km, rel=0.006)
