import re
import shutil

from compendium.runner import execute
from pipeline.project import ROOT


def test_the_tutorial_sends_drivers_round_the_market(tmp_path):
    shutil.copytree(ROOT / "notebooks/town", tmp_path / "town")
    notebook = execute(ROOT / "notebooks/tutorial.ipynb", "tutorial", tmp_path)
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    tables = "".join(data.get("text/html", "") for data in shown)
    today, policy = map(float, re.findall(r"<td>([^<]+) µg/m³", tables))
    assert policy < 0.8 * today
    assert sum("image/png" in data for data in shown) == 3
