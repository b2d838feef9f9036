"""`python -m benchmarks [NAME ...]` prints one table of the named benchmarks, or all. It fails on a miss."""

import importlib
import os
import sys
from pathlib import Path

from benchmarks._figures import HEAD


def run(name: str) -> int:
    """In a process of its own, so that no benchmark counts another's memory or threads. Gives its status."""
    if child := os.fork():
        return os.waitpid(child, 0)[1]
    met = True
    for figure in importlib.import_module(f"benchmarks.{name}").figures():
        print(figure.row(name), flush=True)
        met &= figure.met
    sys.exit(not met)


names = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(names)}.")
print(HEAD, flush=True)
missed = [name for name in sys.argv[1:] or names if run(name)]
sys.exit(f"These failed or missed a target: {', '.join(missed)}." if missed else 0)
