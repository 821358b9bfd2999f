"""Snapshots under a time slider, in HTML that needs no network."""

import base64

import numpy as np
import xarray as xr

from stackair import plot

SWITCH = "this.closest('div').querySelectorAll('img').forEach((f, k) => f.hidden = k != this.value)"


def slider(strategies: xr.Dataset, frames: int) -> str:
    """Where scripts may not run, as in an untrusted notebook, the middle frame shows."""
    kept = np.unique(np.linspace(0, strategies.sizes["time"] - 1, frames).round().astype(int))
    first, images = len(kept) // 2, []
    for k, hour in enumerate(strategies.time.values[kept]):
        data = base64.b64encode(plot.picture(plot.snapshot(strategies, hour), "webp")).decode()
        hidden = "" if k == first else " hidden"
        images.append(f'<img alt="Hour {hour:g}" src="data:image/webp;base64,{data}"{hidden}>')
    span = f'max="{len(kept) - 1}" value="{first}"'
    control = f'<input type="range" {span} style="width:80%" oninput="{SWITCH}">'
    return f'<div class="day"><label>Time {control}</label><br>{"".join(images)}</div>'
