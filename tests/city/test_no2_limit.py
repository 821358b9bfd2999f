"""The least social cost at which no home is above a limit, on towns where all can be tried."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import stackair
from conventions import assert_follows_conventions
from drivers import AROUND_MARKET, MONEY, OLD, street
from homes import BRIEF, HOMES, LEVERS, YEAR, town
from stackair import Game, plot, tables
from stackair.city.policy import dwellings
from town import refused
from trips import BREATHED
from years import CANYON, SHORT, varied

pytestmark = pytest.mark.filterwarnings(SHORT)


def searched(scenario, settings=BRIEF):
    game = Game(scenario)
    best = game.stackelberg(workers=1, settings=settings, progress=None)
    return best, game.appraise(best, settings=settings, workers=1, frames=2)


@cache
def every_policy():
    """Rows of its social cost and of its worst home, the first for today."""
    game, outcomes = Game(town()), {}
    for on_market, on_all, renewed in product(np.arange(7) * 0.05, np.arange(7) * 0.5, (0, 1)):
        charges = [{"roads": ["market"], "amount": on_market}, {"roads": ["in"], "amount": on_all}]
        policy = {
            "charges": [one for one in charges if one["amount"]],
            "renewals": [LEVERS["renewals"]["Old"]] * renewed,
        }
        outcomes[str(len(outcomes))] = game.best_response(policy=policy, progress=None)
    results = game.results(outcomes, frames=0)
    return np.column_stack([results.year_social_cost, results.home_no2.max("home")])


@pytest.mark.slow
@pytest.mark.xdist_group("every policy")
@pytest.mark.parametrize("part", [0.1, 0.45, 0.7, 0.9])
def test_the_cheapest_of_all_policies_is_found_whatever_the_cap(part):
    cost, worst = every_policy().T
    limit = worst[0] + part * (worst.min() - worst[0])
    _, results = searched(town(limit))
    assert results.home_no2[1].max() <= limit
    assert results.year_social_cost[1] == pytest.approx(cost[worst <= limit].min(), rel=1e-3)
    assert tables.verdict(results).startswith("The policy keeps every home under the limit")


@pytest.mark.slow
@pytest.mark.xdist_group("every policy")
@pytest.mark.parametrize(
    ("limit", "warned", "said"),
    [
        (15.01, "the levers fall short", "The search found no setting of the levers that meets"),
        (10, "the background alone", "No policy can meet the limit of 10 µg/m³, since the back"),
    ],
)
def test_a_limit_out_of_reach_is_said_to_be_and_the_nearest_is_given(limit, warned, said):
    with pytest.warns(UserWarning, match=f"is not met: {warned}"):
        _, results = searched(town(limit))
    assert results.home_no2[1].max() == pytest.approx(every_policy()[:, 1].min(), abs=1e-3)
    assert tables.verdict(results).startswith(said) and "The nearest" in tables.verdict(results)


def test_nothing_is_changed_where_the_limit_is_met_today():
    best, results = searched(town(200))
    assert not best.policy
    assert tables.verdict(results).startswith("Every home is already under the limit of 200")


@pytest.mark.slow
def test_a_home_that_was_not_watched_is_not_sacrificed(monkeypatch):
    """Watching only the market, the cheapest way would be to send all by the other home."""
    game = Game(town())
    today = game.results({"": game.best_response(progress=None)}, frames=0).home_no2.values[0]
    limit = 15 + 0.45 * (today.max() - 15)
    watching_all = searched(town(limit))[0].policy
    monkeypatch.setattr(dwellings, "WATCHED", 1)
    best, results = searched(town(limit))
    assert "more homes 1" in best.effort["trials"]["phase"]
    assert best.policy == watching_all and results.home_no2[1].max() <= limit


def test_a_home_outside_the_exposure_region_counts_too():
    region = [[2.5, -0.8], [3.2, -0.8], [3.2, -0.3], [2.5, -0.3]]
    air = BREATHED | {"exposure": {"population": HOMES, "region": region}}
    limit = Game(town()).results({"": Game(town()).best_response()}, frames=0).home_no2.max() - 0.3
    best, results = searched(town(float(limit), air=air))
    assert best.policy and results.home_no2[1].max() <= limit


def test_the_watched_homes_get_what_the_maps_give_them():
    scenario = town(year=YEAR | {"weather": varied(0, 48), "levels": 2})
    roads = scenario.roads | {"market": scenario.roads["market"].replace(canyon=CANYON)}
    homes = dwellings.Dwellings((game := Game(scenario.replace(roads=roads)))._air)
    mass = np.random.default_rng(0).random((2, game._air.models.scene.sites))
    [nox] = homes.nox(mass)
    found = np.einsum("hls,ls->h", homes.weights(nox), mass)
    assert found == pytest.approx(np.sort(nox)[::-1], rel=1e-9)


@pytest.mark.slow
def test_the_front_has_the_search_and_simple_policies(tmp_path):
    zone = {"area": AROUND_MARKET, "classes": OLD, "max": 4}
    levers = MONEY | {"charges": LEVERS["charges"] | {"Zone": zone}}
    fleet = {OLD: 0.4, "diesel-car-euro-6d": 0.58, "diesel-bus-euro-5": 0.02}
    game = Game(town(levers=levers, fleet=fleet))
    today = game.results({"": game.best_response()}, frames=0).home_no2.max().item()
    scenario = town(limit := 15 + 0.6 * (today - 15), levers=levers, fleet=fleet)
    _, results = searched(scenario, BRIEF.replace(front=[0.2, 3]))
    front = tables.front(results)
    assert {"New buses", "Standard zone", "Flat charge", "Today", "The policy"} < {*front.index}
    assert {"least exposure", "least at the worst home"} < {*results.front_kind.values}
    for _, row in front[front.kind.str.startswith("least")].iterrows():
        others = front[~front.kind.isin(["simple", "unrounded"])].drop(columns="kind")
        assert (others <= row.drop("kind")).all(axis=1).sum() == 1  # nothing beats it
    policies = [*results.front_policy.values, *results.simple_policy.values]
    outcomes = {
        k: game.best_response(policy=stackair.Policy.model_validate_json(k)) for k in policies
    }
    again = game.results(outcomes, frames=0).sel(strategy=policies)
    for name, wanted in (("pollution", again.pollution), ("worst_no2", again.home_no2.max("home"))):
        found = np.r_[results[f"front_{name}"], results[f"simple_{name}"]]
        assert found == pytest.approx(wanted.values, rel=3e-3)
    above = np.r_[results.front_people_above, results.simple_people_above]
    assert above == pytest.approx(((again.home_no2 > limit) @ again.home_people).values)
    legal = front[~front.kind.isin(["simple", "unrounded"])]
    assert legal[legal["people above the limit"] == 0].kind.iloc[0] == "policy"
    assert len(plot.front(results).axes) == 2
    assert "The short list of legal values costs" in stackair.export(results, tmp_path)
    assert_follows_conventions(tmp_path / "result.nc")


def test_a_policy_of_ones_own_is_held_against_the_limit():
    policy = {"charges": [{"roads": ["in"], "amount": 0.1}]}
    results = Game(town(15.01)).appraise(policy, settings=BRIEF, frames=0)
    assert tables.verdict(results).startswith("The policy does not meet the limit of 15.01 µg/m³")


def test_what_a_limit_needs_is_named():
    limit = {"no2_limit": 20}
    with refused("leader.no2_limit", "needs a year"):
        street(leader=limit)
    with refused("leader.no2_limit", "air.background and homes in air.exposure.population"):
        street(leader=limit, year=YEAR, air={"mixing": {}})
    with refused("leader.no2_limit"):
        town(0)


@pytest.mark.slow
@pytest.mark.xdist_group("every policy")
@pytest.mark.filterwarnings("ignore:.*is not met")
def test_the_list_stays_short_even_if_a_longer_one_would_meet_the_limit():
    worst = every_policy()[:, 1]
    _, results = searched(town(worst.min() + 0.01), BRIEF.replace(max_levers=2))
    assert len(tables.changes(results)) == 2
