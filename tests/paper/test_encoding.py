import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stackair.paper.encoding import ShareEncoding
from town import quick


@quick
@given(
    st.lists(st.integers(1, 5), min_size=1, max_size=5),
    st.floats(0, 0.2),
    st.floats(0.5, 1),
    st.integers(0, 999),
)
def test_every_point_gives_valid_shares_and_is_found_again(sizes, low, high, seed):
    owners = np.repeat([f"road {k}" for k in range(len(sizes))], sizes)
    encoding, rng = ShareEncoding(list(owners), bounds=(low, high)), np.random.default_rng(seed)
    for x in (
        rng.random(encoding.size),
        rng.integers(2, size=encoding.size) * 1.0,
        *encoding.sample(rng, 2),
    ):
        shares = encoding.decode(x)
        for owner in set(owners):
            group = shares[owners == owner]
            assert group.sum() == pytest.approx(1, abs=1e-12)
            assert len(group) == 1 or low - 1e-12 <= group.min() <= group.max() <= high + 1e-12
        assert encoding.decode(encoding.encode(shares)) == pytest.approx(shares, abs=1e-12)


@pytest.mark.parametrize("bounds", [(0, 1), (0.1, 0.6)])
def test_the_chain_rule(bounds):
    encoding, rng = ShareEncoding(list("aaaabbcdddd"), bounds=bounds), np.random.default_rng(0)
    x, slopes = rng.uniform(0.1, 0.9, encoding.size), rng.normal(size=11)
    steps = 1e-6 * np.eye(encoding.size)
    wanted = [slopes @ (encoding.decode(x + h) - encoding.decode(x - h)) / 2e-6 for h in steps]
    assert encoding.pull_back(x, slopes) == pytest.approx(wanted, abs=1e-8)
