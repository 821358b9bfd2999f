"""Running SUMO's programs, and their XML files."""

import os
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from stackair.base.errors import InputError, WorkerError

# The program runs beside a watcher, who ends it when our pipe closes: even after `kill -9` of us.
WATCHED = "sh", "-c", 'exec 3<&0; (read _ <&3; kill -9 0) & exec "$@"', "sh"


class Stopped(Exception):
    """The time is up, or the caller no longer waits."""


class Sumo:
    def __init__(self, seconds: float) -> None:
        # Importing the package would point this process's PROJ at SUMO's own data.
        if not ((spec := find_spec("sumo")) and spec.origin):
            raise InputError("needs SUMO: install stackair with its `sumo` extra", "crosscheck")
        self.home, self.deadline = Path(spec.origin).parent, time.monotonic() + seconds
        self.abandoned = threading.Event()

    def run(self, program: str, folder: Path, options: Mapping[str, Any]) -> None:
        """Its options are kept in `folder`, so that a user can run it again, and so is its log."""
        settings, log = f"{program}.{'sumocfg' if program == 'sumo' else 'cfg'}", f"{program}.log"
        root = element("configuration")
        for key, value in {**options, "xml-validation": "never", "aggregate-warnings": 5}.items():
            element(key, root, value=value)
        write(folder / settings, root)
        command = [*WATCHED, str(self.home / "bin" / program), "-c", settings]
        env = os.environ | {"SUMO_HOME": str(self.home)}
        with (
            (folder / log).open("wb") as out,
            subprocess.Popen(
                command,
                cwd=folder,
                env=env,
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=out,
                start_new_session=True,
            ) as child,
        ):
            while child.poll() is None:
                if self.abandoned.wait(0.01) or time.monotonic() > self.deadline:
                    child.kill()
                    raise Stopped
        if child.returncode:
            said = (folder / log).read_text(errors="replace").strip().splitlines()[-4:]
            raise WorkerError(
                f"SUMO's {program} failed with status {child.returncode}: {' '.join(said)}"
            )


def element(tag: str, parent: Element | None = None, /, **attributes: Any) -> Element:
    """A key's last underscore is dropped, so that `from_` can be written."""
    text = {
        key.removesuffix("_"): str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in attributes.items()
    }
    return Element(tag, text) if parent is None else ElementTree.SubElement(parent, tag, text)


def write(path: Path, root: Element) -> None:
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def read(path: Path, tag: str) -> Iterator[Element]:
    for _, item in ElementTree.iterparse(path):
        if item.tag == tag:
            yield item
            item.clear()
