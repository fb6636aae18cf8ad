"""Let one method's next piece of work run on a thread, while the others take their steps."""

from collections.abc import Callable, Generator
from typing import Self, TypeVar

from nx_treecut.runtime.monitor import Monitor
from nx_treecut.runtime.threads import Threads

Result = TypeVar("Result")


class Ahead:
    """A job's work counts, and its result is known, only at the method's next step.

    So the order of events is the same on one thread. A job must not look at the findings.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._thread = monitor, Threads(1)
        self._of_job = Monitor(1, None, progress=False, clock=monitor.clock)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._of_job.cancel()
        self._thread.close()

    @property
    def last_work(self) -> float:
        return self._of_job.work

    def run(self, job: Callable[[Monitor], Result]) -> Generator[None, None, Result]:
        """It yields once. The job gets a monitor of its own."""
        own = self._of_job = Monitor(1, None, progress=False, clock=self._monitor.clock)

        def work() -> Result:
            with own:
                return job(own)

        future = self._thread.submit(work) if self._monitor.threads > 1 else None
        yield
        result = self._monitor.wait_any([future or self._thread.submit(work)]).pop().result()
        self._monitor.work += own.work
        return result
