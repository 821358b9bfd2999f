"""For a pipeline of your own: checked params files, safe writes, progress and clean failures."""

from stackair.base.atomic import write_bytes, write_text
from stackair.base.errors import in_file, run_reporting
from stackair.base.processes import watch_parent
from stackair.base.progress import ProgressDisplay
from stackair.files.loading import load_with_sources, replace_with_files
from stackair.files.yaml_files import load_record
from stackair.scenario.record import Record

__all__ = [
    "ProgressDisplay",
    "Record",
    "in_file",
    "load_record",
    "load_with_sources",
    "replace_with_files",
    "run_reporting",
    "watch_parent",
    "write_bytes",
    "write_text",
]
