"""This compendium's stages, claims and studies. It is not part of the stackair package.

Every stage starts two processes that import it, so it also trims their start and end.
"""

import atexit
import gc
import sys

# In this variable the runner names its terminal, if it has one. A kernel's own output is a pipe.
TERMINAL = "COMPENDIUM_TERMINAL"

# The scientific stack makes a million objects that live as long as the process. Searching them for
# garbage, again and again while they load and once more at the end, takes a third of a short stage.
gc.set_threshold(100_000)
atexit.register(gc.freeze)
# jsonschema, which nbformat loads, can do without this slow checker of web addresses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
