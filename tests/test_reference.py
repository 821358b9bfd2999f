"""Against values from a separate implementation."""

import pytest

LISTED = [
    ("fixed", "equal_shares"),
    ("fixed", "mixed"),
    ("best_response", "paper_case_1"),
    ("best_response", "paper_case_2"),
    ("best_response", "paper_restrictive"),
    ("best_response", "paper_relaxed"),
    ("best_known_stackelberg", "restrictive"),
    ("best_known_stackelberg", "relaxed"),
]


@pytest.mark.parametrize(("group", "name"), LISTED)
def test_costs(reference, values, group, name):
    listed = values[group][name]
    outcome = reference.evaluate(listed["preferences"], listed["restrictions"])
    assert outcome.travel_cost == pytest.approx(listed["travel_cost"], rel=1e-9)
    assert outcome.pollution == pytest.approx(listed["pollution"], rel=0.01)


@pytest.mark.parametrize(("group", "name"), LISTED[2:])
@pytest.mark.parametrize("seed", [0, 1])
def test_best_responses(reference, values, group, name, seed):
    listed = values[group][name]
    outcome = reference.best_response(listed["restrictions"], seed=seed)
    assert outcome.travel_cost == pytest.approx(listed["travel_cost"], rel=1e-4)


@pytest.mark.parametrize(
    ("case", "turns"),
    [("paper_case_1", {"A3": "A4", "A10": "A8"}), ("paper_case_2", {"A5": "A7", "A9": "A6"})],
)
def test_the_papers_turns(reference, values, case, turns):
    found = reference.best_response(values["best_response"][case]["restrictions"]).preferences
    assert [found[road][onto] for road, onto in turns.items()] == pytest.approx([1, 1], abs=1e-6)


@pytest.mark.xdist_group("long")
@pytest.mark.slow
def test_the_default_search_reaches_the_best_known_policy(reference, values):
    best = values["best_known_stackelberg"]["restrictive"]["pollution"]
    assert reference.stackelberg((0, 1), workers=1, progress=None).pollution < 1.01 * best


def test_shapes_of_a_simulation_and_a_gradient(reference):
    day, slopes = reference.simulate(), reference.gradient()
    assert day.density.dims == day.flow.dims == ("time", "cell")
    assert day.queue.dims == ("time", "entry")
    assert day.sizes["time"] == 6001
    assert day.cell_length.min() >= 0.2
    assert slopes.dims == ("cost", "control", "movement")
    assert slopes.cost.values.tolist() == ["travel_cost", "pollution"]
    assert slopes.control.values.tolist() == ["preference", "restriction"]
    assert ("A3", "A4") in zip(slopes.from_road.values, slopes.to_road.values, strict=True)
