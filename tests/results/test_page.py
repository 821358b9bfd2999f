"""`map.html`: its figures against the results, and the page itself in Chromium."""

import base64
import html
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import stackair
from drivers import AROUND_MARKET, OLD
from homes import HOMES, LEVERS, POLICY, TIGHT, town
from pipeline.browser import FLAGS, title_of
from stackair import Game, tables
from stackair.report.page import scales
from town import refused
from trips import AIR, REAL, city, crossing, market
from years import SHORT

pytestmark = [pytest.mark.filterwarnings(SHORT), pytest.mark.xdist_group("page")]
in_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
ODD = '</script><img src=x onerror="window.broken=1"> $$a^2$$ {{ 7 * 7 }} &amp; <!--<script> 街'
ZONE = {"name": ODD, "area": AROUND_MARKET, "amount": 3, "classes": OLD}
LIMIT = 17
PROBE = """<script>onload = () => {
  const one = s => document.querySelector(s), seen = s => all(s).filter(e => e.checkVisibility());
  const box = e => e.getBoundingClientRect(), map = () => seen('.views svg')[0];
  const pixelsOf = units => units * map().getScreenCTM().a;
  const scale = one('#map-scale');
  const bar = () => [pixelsOf(scale.children[0].getBBox().width), scale.textContent.trim()];
  const [, x1, y1, x2, y2] = streets[1], bars = [bar()];
  const long = pixelsOf(Math.hypot(x2 - x1, y2 - y1));
  const at = new DOMPoint((x1 + x2) / 2, (y1 + y2) / 2).matrixTransform(map().getScreenCTM());
  map().dispatchEvent(new PointerEvent('pointermove', {clientX: at.x, clientY: at.y + 3}));
  one('.zoom button').click();
  bars.push(bar());
  parent.document.title = JSON.stringify({
    errors, broken: window.broken ?? 0, long, bars, reading: one('.reading').textContent,
    tabs: all('#map label').map(e => (e.click(), seen('.views figure').map(f => f.id))),
    heading: one('h1').textContent, summary: one('pre').textContent,
    names: all('#map-names text').map(e => e.textContent),
    width: box(map()).width,
    overflowing: [document.documentElement, ...all('.table')]
      .filter(e => e.scrollWidth > e.clientWidth + 1).length,
    unloaded: all('img').filter(e => !e.naturalWidth).length,
    fetched: performance.getEntriesByType('resource').map(r => r.name),
  });
}</script>"""


@pytest.fixture(scope="module")
def results():
    scenario = town(LIMIT, name=ODD, levers=LEVERS | {"currency": "<b>$"})
    roads = scenario.roads | {"market": scenario.roads["market"].replace(name=ODD)}
    house = [[3.49, -0.02], [3.51, -0.02], [3.51, -0.03]]
    game = Game(scenario.replace(roads=roads, buildings=[house]))
    policy = {"charges": [*POLICY["charges"], ZONE]}
    found = game.appraise(policy, settings=TIGHT.replace(front=[1]), workers=1, frames=2)
    return game.examine(found, settings=TIGHT)


@pytest.fixture(scope="module")
def out(results, tmp_path_factory):
    stackair.export(results, folder := tmp_path_factory.mktemp("page"))
    return folder


def words(markup):
    text = re.sub(r"<(style|script|svg)\b.*?</\1>|<[^>]*>", " ", markup, flags=re.S)
    return " ".join(html.unescape(text).split())


def rows(markup):
    cells = (re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.S) for row in markup.split("<tr")[2:])
    return [[words(cell) for cell in row] for row in cells]


def test_it_opens_with_the_question_the_answer_and_its_cost(results):
    said = words(stackair.page(results)["answer"].html)
    before, after = results.home_no2.max("home").values
    assert after < LIMIT < before
    assert f"Does this policy bring the annual NO₂ at every home under {LIMIT} µg/m³?" in said
    assert f"The worst goes from {before:.2f} to {after:.2f}" in said
    assert "With 2 road charges and 1 charging zone, it cuts" in said
    assert f"cuts exposure by {tables.gain(results).gain:.1%}" in said
    assert f"lose about {float(f'{results.year_social_cost[1]:.3g}'):,.0f} <b>$ a year" in said
    assert f"{HOMES[0][2]} → 0 people above {LIMIT}" in said and "No other simulator" in said


def test_its_tables_have_the_results_numbers(results):
    sections = stackair.page(results)
    assert list(sections) == ["answer", "map", "front", "streets", "who", "inputs"]
    worst = [f"{value:.1f}" for value in results.home_no2.isel(home=0).values]
    assert rows(sections["streets"].html)[0] == [ODD, *worst, str(HOMES[0][2]), "0"]
    front = {name: cells for name, *cells in rows(sections["front"].html)}
    assert front["Today"][-2:] == [str(HOMES[0][2]), worst[0]] and len(front) > 2
    who = rows(sections["who"].html)
    assert ["The social cost", f"{results.year_social_cost[1].item():,.0f}"] in who
    counted = (int(row[1]) for row in who if row[0].startswith(("Falls", "Stays w", "Rises")))
    assert sum(counted) == sum(home[2] for home in HOMES)


def test_a_road_with_only_a_number_is_called_after_the_nearest_street():
    nodes = {"o": [0, 0], "a": [1, 0], "b": [2, 0], "c": [2.2, 0], "e": [4, 0], "d": [5, 0]}
    roads = {"in": ("o", "a", 1), "w1": ("a", "b", 1), "w2": ("b", "c", 0.2), "w3": ("c", "e", 1.8)}
    roads = {name: (*road, 2000) for name, road in (roads | {"out": ("e", "d", 1)}).items()}
    scenario = city(nodes, roads, {("in", "out"): 300}, **REAL)
    scenario = scenario.replace(
        roads=scenario.roads | {"w1": scenario.roads["w1"].replace(name="Mill Lane")}
    )
    game = Game(scenario)
    streets = stackair.page(game.results({"Today": game.evaluate()}, frames=2))["streets"]
    named = {row[0] for row in rows(streets.html)}
    assert named == {"in", "Mill Lane", "Unnamed road near Mill Lane", "w3", "out"}
    assert "Street from b to e" in stackair.propose_levers(scenario).levers.charges
    far_end = {"w3": scenario.roads["w3"].replace(name="Long Road")}
    levers = stackair.propose_levers(scenario.replace(roads=scenario.roads | far_end)).levers
    assert list(levers.charges["Unnamed road near Mill Lane"].roads) == ["w2"]


def test_inputs_are_ranked_by_how_far_they_move_the_worst_home(results):
    own, *others = rows(stackair.page(results)["inputs"].html)
    homes = results.varied_worst_no2.isel(strategy=-1)
    moved = np.abs(homes - homes.sel(varied="none")).to_pandas().drop("none")
    assert own[:2] == ["All as they are", f"{homes.sel(varied='none'):.1f}"]
    ranked = homes.sel(varied=moved.sort_values(ascending=False).index.to_numpy()).values
    assert [row[1] for row in others[: len(moved)]] == [f"{value:.1f}" for value in ranked]
    assert any(row[0].endswith("air.background") for row in others)
    assert "not ranked" in stackair.page(results.drop_dims("varied"))["inputs"].html


def test_a_notebooks_maps_are_pictures_with_homes_buildings_and_the_zone(results):
    shown = stackair.page(results)["map"]._repr_html_()
    assert not re.search(r"\$|<script|<svg", shown)
    today, after, *_ = (
        ElementTree.fromstring(base64.b64decode(one)) for one in re.findall(r'base64,(.*?)"', shown)
    )
    [homes] = today.findall(".//*[@class='map-line homes']")
    [house] = today.findall(".//*[@id='map-buildings']")
    home, corner = (np.array(re.findall(r"\d+", k.get("d"))[:2], int) for k in (homes, house))
    assert homes.get("d").count("M") == 1 and (home - corner).tolist() == [20, 0]  # 10 m east
    assert not after.findall(".//*[@class='map-line homes']")
    assert [len(one.findall(".//*[@href='#map-zones']")) for one in (today, after)] == [0, 1]


@in_chromium
@pytest.mark.slow
@pytest.mark.parametrize("width", [340, 1200])
def test_it_works_offline_at_this_width_and_treats_names_as_text(out, results, tmp_path, width):
    guard = "<head><script>const errors = []; onerror = text => errors.push(text)</script>"
    inner = (out / "map.html").read_text().replace("<head>", guard, 1) + PROBE
    frame = f'<iframe width="{width}" height="900" srcdoc="{html.escape(inner)}"></iframe>'
    (page := tmp_path / "framed.html").write_text(f'<meta charset="utf-8"><title></title>{frame}')
    facts = title_of(page, tmp_path)
    for key in ("errors", "broken", "overflowing", "unloaded", "fetched"):
        assert not facts[key], key
    assert facts["heading"] == ODD and any(ODD.startswith(k[:-1]) for k in facts["names"])
    assert facts["summary"].split() == (out / "summary.txt").read_text().split()
    assert facts["width"] > 0.8 * width
    keys = "before", "after", "change", "policy", "charge", "traffic"
    assert facts["tabs"] == [[f"view-{key}"] for key in keys]
    # The market street is 2 km long, and the button zooms in twofold.
    for (pixels, label), zoom in zip(facts["bars"], (1, 2), strict=True):
        km = float(label.split()[0]) / (1 if label.endswith("km") else 1000)
        assert pixels / km == pytest.approx(zoom * facts["long"] / 2, rel=0.01)
    street = json.loads((out / "roads.geojson").read_text())["features"][1]["properties"]
    kerbs = results.kerb_no2.where(results.kerb_road == "market").max("kerb").values
    assert facts["reading"].startswith(ODD) and "{:.3g} → {:.3g}".format(*kerbs) in facts["reading"]
    assert f"{street['flow_before']:,.0f} → {street['flow_after']:,.0f}" in facts["reading"]


@in_chromium
@pytest.mark.slow
def test_it_prints_every_view_on_a_few_pages(out, tmp_path):
    pdf = tmp_path / "map.pdf"
    flags = f"--user-data-dir={tmp_path}", f"--print-to-pdf={pdf}", (out / "map.html").as_uri()
    subprocess.run(["chromium", *FLAGS, *flags], check=True, timeout=120, capture_output=True)
    # The opening, three pages of two maps, and the tables.
    assert 7 <= len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) <= 11


@pytest.mark.parametrize(
    ("scenario", "policy", "said"),
    [
        (lambda: market(air=AIR, fleet={}), None, "Today's exposure is"),
        (lambda: market(air=AIR, fleet={}), {"closures": [{"roads": ["market"]}]}, "not tested"),
        (market, {"speed_limits": [{"roads": ["in"], "limit": 30}]}, "is not an annual mean"),
        (market, {}, "Nothing is changed"),
        (town, None, "the EU's limit for 2030"),
    ],
)
def test_it_says_what_it_can_of_plainer_results(scenario, policy, said, tmp_path):
    game = Game(scenario())
    outcomes = {"today": game.best_response(progress=None)}
    if policy is not None:
        outcomes["after"] = game.best_response(policy=policy, progress=None)
    stackair.export(game.results(outcomes, frames=2), tmp_path)
    text = words((tmp_path / "map.html").read_text())
    assert said in text and not re.search(r"\b(nan|inf|None)\b", text)


def test_it_claims_only_what_was_tested_and_says_if_today_is_not_today(results, tmp_path):
    assert "allowing only for the solver's noise" in words(stackair.page(results)["answer"].html)
    stackair.export(results.isel(strategy=[0]), tmp_path)
    assert "What does today's traffic do" in words((tmp_path / "map.html").read_text())
    said = words(stackair.page(results.isel(strategy=[1, 0]))["answer"].html)
    assert "calls today is “Policy”" in said and "Nothing is changed" not in said


@pytest.mark.slow
def test_mending_is_no_gain_and_is_not_taken_off_other_inputs():
    signals = {"X": crossing().signals["X"].replace(assumed=True)}
    game = Game(crossing(900, 200, signals=signals, assumed={"trips": True}))
    policy = {"green": [{"signal": "X", "shares": {"east": 0.7, "north": 0.3}}]}
    found = game.examine(game.appraise(policy, settings=TIGHT, workers=1, frames=2), settings=TIGHT)
    sections, (before, after) = stackair.page(found), found.varied_pollution.sel(varied="trips")
    said = words(sections["answer"].html)
    assert "leaves exposure as it is" in said and "Merely mending" in said
    assert after < before and f"{1 - after / before:.1%}" in rows(sections["inputs"].html)[1]


def test_a_replay_must_be_one(results, tmp_path):
    with refused("should be what crosscheck gave"):
        stackair.export(results, tmp_path, replay=results)
    assert not any(tmp_path.iterdir())


def test_a_scale_has_rising_edges_and_turns_red_just_at_the_limit():
    rng = np.random.default_rng(0)
    for _ in range(300):
        values = rng.uniform(0, 30) + rng.exponential(10 ** rng.uniform(-4, 2), 50)
        for scale in (scales.rising(values, 20), scales.about_zero(values - values.mean())):
            assert (np.diff(scale.edges) > 0).all()
            assert len(set(scale.colours)) == len(set(scale.labels())) == len(scale.edges) + 1
        scale = scales.rising(values, 20)
        green = np.array([int(colour[3:5], 16) for colour in scale.colours])[scale.bands(values)]
        assert ((green < 100) == (values > 20)).all()
