"""What is drawn can be read: texts keep clear of each other, and stay where they belong."""

import io
from itertools import combinations

import numpy as np
import pytest
import shapely
import xarray as xr
from matplotlib.image import imread

from networks import random_city, small_reference
from stackair import Game, Scenario, plot, tables
from stackair.results.drawing import road_lines


def star(arms, width=8, height=8, name="r"):
    """Two-way streets that all meet at one junction."""
    angles = 2 * np.pi * (np.arange(arms) + 0.3) / arms
    ends = 0.45 * np.column_stack([width * np.cos(angles), height * np.sin(angles)])
    roads = {f"{name}{k} in": {"from": f"n{k}", "to": "hub"} for k in range(arms)}
    roads |= {f"{name}{k} out": {"from": "hub", "to": f"n{k}"} for k in range(arms)}
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (width / 2, height / 2)
    return Scenario.parse(
        {
            "time": {"horizon": 0.02, "step": 0.001},
            "domain": {"polygon": corners.tolist(), "mesh_size": 1},
            "nodes": {"hub": [0, 0]} | {f"n{k}": end for k, end in enumerate(ends.tolist())},
            "roads": roads,
            "entries": {k: {"inflow": 500} for k in roads if k.endswith("in")},
            "exits": {k: {} for k in roads if k.endswith("out")},
            "air": {"wind": {"from_degrees": 0, "speed": 5}},
        }
    )


CITIES = {
    "reference": small_reference,
    "random": lambda: random_city(1),
    "crowded": lambda: star(9, name="Avenida $"),
    "narrow": lambda: star(4, width=1, height=30),
}


def with_random_shares(scenario, seed):
    game = Game(scenario)
    results, rng = game.results({"any": game.evaluate()}, frames=0), np.random.default_rng(seed)
    for kind, owner in (("preference", "from_road"), ("restriction", "to_road")):
        drawn = results[kind].copy(data=rng.random(results[kind].shape) ** 3)
        results[kind] = (drawn.groupby(owner) / drawn.groupby(owner).sum()).variable
    return results


def assert_readable(figure, scenario):
    """Each road has one label, which touches it or a tie that ends on it."""
    plot.picture(figure)
    for ax in (ax for ax in figure.axes if ax.get_label() != "<colorbar>"):
        assert figure.bbox.contains(*ax.get_tightbbox().min)
        texts = [text for text in ax.texts if text.get_text()]
        boxes = {
            text.get_text().split("\n")[0]: (text.get_bbox_patch() or text).get_window_extent()
            for text in texts
        }
        assert [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])] == []
        ties = [line.get_xydata() for line in ax.lines if line.get_markevery()]
        for name, line in road_lines(scenario).items():
            box = boxes[plot.literal(name)]
            assert ax.bbox.contains(*box.min), name
            assert ax.bbox.contains(*box.max), name
            near = shapely.box(*box.padded(4).transformed(ax.transData.inverted()).extents)
            ends = [
                shapely.Point(end) for start, end in ties if shapely.intersects_xy(near, *start)
            ]
            assert near.intersects(line) or shapely.dwithin(ends, line, 1e-6).any(), name


@pytest.mark.parametrize(("seed", "city"), list(enumerate(CITIES)))
@pytest.mark.slow
def test_every_share_has_a_readable_label_that_names_its_turn(seed, city):
    results = with_random_shares(scenario := CITIES[city](), seed)
    assert_readable(figure := plot.shares(results), scenario)
    alpha, beta = (
        {
            (name, line)
            for text in ax.texts
            for name, *own in [text.get_text().split("\n")]
            for line in own
        }
        for ax in figure.axes[:2]
    )
    assert alpha == {
        (plot.literal(onto), f"{share:.2f} from {plot.literal(road)}")
        for (_, road, onto), share in tables.shares(results, "preference")["any"].items()
    }
    assert beta == {
        (plot.literal(road), f"{share:.2f} of {plot.literal(onto)}")
        for (_, road, onto), share in tables.shares(results, "restriction")["any"].items()
    }


def test_the_two_directions_of_a_street_have_their_names_apart():
    results = with_random_shares(scenario := star(5), 0)
    assert_readable(plot.network(scenario), scenario)
    assert_readable(plot.flows(results), scenario)


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("size", [(4, 16), (8, 7), (16, 4)])
def test_a_snapshot_has_room_whatever_the_shape_of_the_domain(size, count):
    game = Game(star(4, *size))
    results = game.results(
        {f"No intervention {k}": game.evaluate() for k in range(count)}, frames=2
    )
    plot.picture(figure := plot.snapshot(results, 0.02))
    boxes = [ax.get_tightbbox() for ax in figure.axes]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert max(figure.axes[0].bbox.size) > 2.5 * figure.dpi


def test_searches_with_different_phases_share_one_true_legend():
    def searched(name, phases):
        trials = {
            "trial_strategy": ("trial", [name] * len(phases)),
            "trial_phase": ("trial", phases),
            "trial_value": ("trial", np.ones(len(phases))),
        }
        return xr.Dataset(trials | {"pollution": ("strategy", [1.0])}, {"strategy": [name]})

    figure = plot.search(searched("a", ["scouting", "full grid"]), searched("b", ["full grid"]))
    [legend] = figure.legends
    told = {(line.get_label(), line.get_marker()) for line in legend.legend_handles}
    assert told == {(one.get_label(), one.get_marker()) for ax in figure.axes for one in ax.lines}


def test_no_text_is_cut_off_at_the_edge_of_a_picture():
    figure = plot.network(star(4))
    figure.text(0.5, 0.99, "half outside\nthe figure")
    ink = imread(io.BytesIO(plot.picture(figure)))[..., :3].min(axis=2) < 0.9
    assert not any(edge.any() for edge in (ink[0], ink[-1], ink[:, 0], ink[:, -1]))
