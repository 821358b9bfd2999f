"""Stages in one long-lived kernel, for the tests that are not about processes.

Half of a small stage's time goes into starting Python twice. Here DVC, tools/stage, the runner and
papermill work as ever, but the `python` that they find hands the stage to this server.
"""

import os
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

CLIENT = """#!/bin/sh
here=$(dirname "$0")
echo "$3 $PWD" > "$here/request"
cat "$here/output"
exit "$(cat "$here/status")"
"""


@contextmanager
def started(folder):
    """Yields the folder to put first on the PATH."""
    (folder / "python").write_text(CLIENT)
    (folder / "python").chmod(0o755)
    for pipe in ("request", "output"):
        os.mkfifo(folder / pipe)
    with subprocess.Popen([sys.executable, __file__, folder]) as server:
        try:
            yield folder
        finally:
            server.terminate()  # the kernel ends with its parent


def serve(folder):
    import papermill
    from jupyter_client import KernelManager

    from compendium import runner
    from stackair.toolkit import run_reporting, watch_parent

    watch_parent(os.getppid())
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    kernel = KernelManager(kernel_name="python3")
    kernel.start_kernel(extra_arguments=["--log-level=CRITICAL", "--HistoryManager.enabled=False"])
    client = kernel.blocking_client()
    client.start_channels()
    client.wait_for_ready(120)
    kernel.client_class = "jupyter_client.asynchronous.AsyncKernelClient"
    papermill.execute_notebook = partial(papermill.execute_notebook, km=kernel)

    def move_to(place):
        os.chdir(place)
        code = f"%reset -f\n__import__('os').chdir({str(place)!r})"
        assert client.execute(code, silent=True, reply=True)["content"]["status"] == "ok"

    while True:
        stage, project = (folder / "request").read_text().rstrip("\n").split(" ", 1)
        move_to(project)
        with (folder / "output").open("w") as out, redirect_stdout(out), redirect_stderr(out):
            try:
                status = run_reporting(partial(runner.run, stage))
            except Exception as error:
                print(error)
                status = 1
            move_to(folder)  # an experiment's folder is about to be deleted
            (folder / "status").write_text(str(status))


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
