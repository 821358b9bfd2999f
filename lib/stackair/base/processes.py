"""Keeping a child process from outliving its parent, even one ended by `kill -9`."""

import os
import signal
import threading
import time


def watch_parent(parent: int, ignore_interrupts: bool = False) -> None:
    """End this process soon after `parent` is gone. A worker leaves Ctrl-C to its parent."""
    if ignore_interrupts:
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
