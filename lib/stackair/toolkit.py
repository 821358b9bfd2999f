"""For a pipeline of your own: checked params files, safe writes, progress and clean failures."""

from stackair.atomic import write_bytes, write_text
from stackair.errors import in_file, run_reporting
from stackair.io.loading import load_with_sources
from stackair.io.yaml_files import load_record
from stackair.processes import watch_parent
from stackair.progress import ProgressDisplay
from stackair.scenario.record import Record

__all__ = [
    "ProgressDisplay",
    "Record",
    "in_file",
    "load_record",
    "load_with_sources",
    "run_reporting",
    "watch_parent",
    "write_bytes",
    "write_text",
]
