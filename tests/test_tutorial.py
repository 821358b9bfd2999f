import re
import shutil

import nbformat
import pytest

from compendium.runner import execute
from pipeline.project import ROOT

TUTORIAL = ROOT / "notebooks/tutorial.ipynb"


def pollution(notebook):
    """Today's and the policy's, from a notebook that has its three figures."""
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 3
    tables = "".join(data.get("text/html", "") for data in shown)
    return [float(value) for value in re.findall(r"<td>([^<]+) µg/m³", tables)]


@pytest.mark.slow
def test_the_tutorial_sends_drivers_round_the_market_as_its_stored_copy_says(tmp_path):
    shutil.copytree(ROOT / "notebooks/town", tmp_path / "town")
    today, policy = pollution(execute(TUTORIAL, "tutorial", tmp_path))
    assert policy < 0.8 * today
    assert pollution(nbformat.read(TUTORIAL, 4)) == pytest.approx([today, policy], rel=0.02)
