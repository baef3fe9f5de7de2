"""What runs in a worker process."""

from __future__ import annotations

import os
import signal
import threading
import time

from ..errors import InputError
from .arrange import solve_job
from .job import Found, Job, Watch


def start(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch_parent, daemon=True).start()


def attempt(job: Job, watch: Watch) -> Found:
    """A fault in one field is that field's result, so that the others go on."""
    try:
        return solve_job(job, watch)
    except InputError:
        raise
    except Exception as error:
        return Found([], failure=f"{type(error).__name__}: {error}")


def work(job: Job, stop_file: str) -> Found:
    return attempt(job, Watch(stopped=lambda: os.path.exists(stop_file)))
