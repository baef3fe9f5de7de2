"""Runs fields' layout jobs: in this process, in local workers, or on a Dask cluster."""

from __future__ import annotations

import hashlib
import tempfile
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import shapely

from .errors import InputError
from .geometry import Circle, hectares
from .layout import worker
from .layout.job import Found, Job, Watch
from .layout.search import compile_kernels
from .monitor import Progress, current
from .output.checkpoint import Checkpoint
from .processes import workers
from .settings import Settings
from .site.frame import WGS84, Frame

WORTH_WORKERS = 1500
"""Processes take a second or two to start, so they need this much effort times smallest circles of land."""
FEW = 8
MOST_PREVIEWED = 2000
STRIKES = 3


class Batch:
    def __init__(self, settings: Settings, frame: Frame, checkpoint: Checkpoint | None) -> None:
        self.settings, self.frame, self.checkpoint = settings, frame, checkpoint
        self.monitor, self.cores = current(), settings.cores
        self._fraction, self._reported = 0.05, 0.0

    def run(self, jobs: list[Job]) -> list[Found]:
        """Solve the jobs, saving each as it ends and reporting progress."""
        keys = [job.digest() for job in jobs]
        saving = self.checkpoint if len(jobs) > 1 or (self.checkpoint and self.checkpoint.resume) else None
        results: dict[int, Found] = {}
        if saving:
            saving.begin(hashlib.sha256("".join(keys).encode()).hexdigest())
            results = {index: found for index, key in enumerate(keys) if (found := saving.get(key))}
        shares = [1.0 if job.seconds else job.room.area for job in jobs]
        first, done = self._fraction, [circle for found in results.values() for circle in found.best]
        until = first + 0.85 * (0.8 - first)  # a further pass may follow
        finished, done_ha, total = sum(shares[index] for index in results), hectares(done), max(sum(shares), 1.0)

        def report(index: int, fraction: float, best: Callable[[], list[Circle]]) -> None:
            self._fraction = first + (until - first) * (finished + fraction * shares[index]) / total
            if time.monotonic() - self._reported > 0.25:
                self._reported, current_best = time.monotonic(), best()
                area = done_ha + hectares(current_best)
                shown = done[:MOST_PREVIEWED] + current_best[:MOST_PREVIEWED]
                self.monitor.on_progress(Progress(self._fraction, "Placing pivots", area, lambda: self._wkt(shown)))

        if jobs and jobs[0].grid_step is None and not self._reported:
            self.monitor.on_progress(Progress(first, "Preparing the search, which is slow only the first time"))
        for index, found in self._solve(jobs, [i for i in range(len(jobs)) if i not in results], report):
            results[index], finished, done_ha = found, finished + shares[index], done_ha + hectares(found.best)
            done += found.best
            if saving and not (found.stopped or found.failure):
                saving.put(keys[index], found)
            report(index, 0.0, list)
        return [results.get(index, Found([], stopped=True)) for index in range(len(jobs))]

    def aside(self, jobs: list[Job]) -> list[Found]:
        """Solve jobs that only inform the plan: nothing is saved or shown."""
        results = dict(self._solve(jobs, list(range(len(jobs))), lambda index, fraction, best: None))
        return [results.get(index, Found([], stopped=True)) for index in range(len(jobs))]

    def _wkt(self, circles: Sequence[Circle]) -> list[str]:
        outlines = self.frame.give(np.array([circle.polygon(6) for circle in circles], object), WGS84)
        return [shapely.to_wkt(outline, rounding_precision=6) for outline in outlines]

    def _solve(self, jobs: list[Job], todo: list[int], report: Callable[..., None]) -> Iterator[tuple[int, Found]]:
        if not todo:
            return
        if jobs[0].grid_step is None:
            compile_kernels(jobs[0].least_arc_deg < 360)  # once, for the workers to load
        work = sum(jobs[i].room.area / 3.14 / jobs[i].radii_m[0] ** 2 * jobs[i].effort for i in todo)
        many = self.cores > 1 and len(todo) >= 2 * self.cores and (work > WORTH_WORKERS or jobs[0].seconds)
        if many or self.settings.scheduler:
            yield from self._in_workers(jobs, sorted(todo, key=lambda index: -jobs[index].room.area))
            return
        for index in todo:
            if self.monitor.stop.is_set() and len(todo) > FEW:
                return
            watch = Watch(self.cores, self.monitor.stop.is_set, lambda *state: report(index, *state))  # noqa: B023
            yield index, (worker.attempt if len(jobs) > 1 else worker.solve_job)(jobs[index], watch)

    def _in_workers(self, jobs: list[Job], todo: list[int]) -> Iterator[tuple[int, Found]]:
        """If a worker dies, the jobs that were under way are tried again one at a time, to find any that kills."""
        queue, strikes = deque(todo), Counter[int]()
        with tempfile.TemporaryDirectory() as scratch:
            stop_file = Path(scratch, "stop")
            while queue and not self.monitor.stop.is_set():
                running: dict[Future, int] = {}
                try:
                    with self._executor() as (executor, slots):
                        while running or (queue and not self.monitor.stop.is_set()):
                            while queue and len(running) < slots and not self.monitor.stop.is_set():
                                if running and any(strikes[index] for index in (queue[0], *running.values())):
                                    break
                                running[executor.submit(worker.work, jobs[queue[0]], str(stop_file))] = queue[0]
                                queue.popleft()
                            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                                found = _result(future)
                                yield running.pop(future), found
                            if self.monitor.stop.is_set():
                                stop_file.touch()
                except BrokenExecutor:
                    strikes.update(running.values())
                    for index in running.values():
                        if strikes[index] < STRIKES:
                            queue.appendleft(index)
                        else:
                            yield index, Found([], failure="its worker process died each time")

    @contextmanager
    def _executor(self) -> Iterator[tuple[Executor, int]]:
        if self.settings.scheduler is None:
            with workers(self.cores) as pool:
                yield pool, 3 * self.cores
            return
        try:
            from distributed import Client
        except ImportError:
            raise InputError('Setting scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
        try:
            client = Client(self.settings.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self.settings.scheduler} ({error}). Check the address."
            ) from None
        with client:
            yield client.get_executor(pure=False), 3 * max(sum(client.nthreads().values()), 1)


def _result(future: Future) -> Found:
    try:
        return future.result()
    except (BrokenExecutor, InputError):
        raise
    except Exception as error:  # Dask gave up on a job that kept killing its workers
        return Found([], failure=f"{type(error).__name__}: {error}")
