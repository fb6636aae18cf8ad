"""Run Python in a process of its own."""

import os
import subprocess
import sys
from textwrap import dedent


def command(script, *args):
    return [sys.executable, "-c", dedent(script), *args]


def python(script, *args, **environment):
    result = subprocess.run(
        command(script, *args), env=os.environ | environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result
