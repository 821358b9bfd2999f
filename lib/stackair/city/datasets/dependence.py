"""The answer under other values of the assumed inputs, as part of a result."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from stackair.city.datasets.responses import SOCIAL_HOURS
from stackair.city.policy.cases import BURDEN, ERROR, HOURS, POLLUTION
from stackair.city.policy.dependence import Answer
from stackair.results.sites import names
from stackair.results.strategy import at_homes
from stackair.results.variables import variable

DIMS = "strategy varied"


def with_dependence(
    results: xr.Dataset, found: Mapping[str, Answer | None], sought: float
) -> xr.Dataset:
    """Values are NaN in a case that has no answer, or whose error is over the one `sought`."""
    settled = [one and one.rows[:, ERROR].max() <= sought and one for one in found.values()]
    count = results.sizes["strategy"]
    blank = np.full((count, ERROR + 1), np.nan)
    rows = np.stack([one.rows if one else blank for one in settled], axis=1)
    homes = {
        key: np.stack([one.at_homes[key] if one else blank[:, 0] for one in settled], axis=1)
        for key in next((one.at_homes for one in settled if one), ())
    }
    units, social = results.pollution.units, rows[..., BURDEN] - rows[0, :, HOURS]
    own = at_homes(DIMS, homes) | {
        "varied_pollution": variable(DIMS, rows[..., POLLUTION], units, "J_P"),
        "varied_vehicle_hours": variable(
            DIMS, rows[..., HOURS], "h", "time on roads and in queues"
        ),
        "varied_social_hours": variable(DIMS, social, "h", SOCIAL_HOURS),
    }
    results = results.drop_dims("varied", errors="ignore").assign(own)
    return results.assign_coords(varied=names("varied", found, "input that has another value"))
