"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all. It fails if a target is missed."""

import importlib
import sys

from appliance.runtime.plugins import module_names

names = [name for name in module_names("benchmarks") if not name.startswith("_")]
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(names)}.")
missed = []
for name in sys.argv[1:] or names:
    print(f"\n== {name}")
    if not importlib.import_module(f"benchmarks.{name}").main():
        missed.append(name)
sys.exit(f"Targets were missed in: {', '.join(missed)}." if missed else 0)
