"""This compendium's stages, claims and studies. It is not part of the stackair package."""

import sys

# jsonschema, which nbformat loads, can do without this optional checker of web addresses. It would
# take longer to import than all the rest of a stage's runner.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
