"""Run work that cannot be interrupted in a process of its own, which can be killed."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from itertools import repeat
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle

from nx_treecut.runtime.monitor import minded

Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_SERVANT = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)
"""


def in_a_process(job: Callable[[], Result]) -> Result:
    """Where that fails it runs here, so that its errors surface as usual."""
    return job() if (answer := _answer_from_a_process(job)) is None else answer[0]


def only_in_a_process(job: Callable[[], Result]) -> Result | None:
    """For work that may be left undone. None if it fails in any way."""
    return None if (answer := _answer_from_a_process(job)) is None else answer[0]


def _answer_from_a_process(job: Callable[[], Result]) -> tuple[Result] | None:
    # In a frozen or embedded Python the executable is the application itself.
    if Path(sys.executable or "").name.lower().startswith("python"):
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return (pickle.loads(_answer_to(pickle.dumps(sys.path), job)),)
    return None


def _answer_to(path: bytes, job: Callable[[], Any]) -> bytes:
    with tempfile.TemporaryFile() as request:
        request.write(path + cloudpickle.dumps(job))
        request.seek(0)
        line = [sys.executable, "-I", "-S", "-c", _SERVANT]
        with subprocess.Popen(
            line, stdin=request, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process:
            try:
                ticks = minded(repeat(True), stride=1)
                while True:
                    next(ticks)
                    with suppress(subprocess.TimeoutExpired):
                        return process.communicate(timeout=_POLL_SECONDS)[0]
            finally:
                process.kill()
