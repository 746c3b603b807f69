"""`python -m benchmarks [NAME…]`. Exits with 1 if a target is missed."""

import os
import platform
import sys
from importlib import import_module

NAMES = (
    "search",
    "whole_run",
    "scaling",
    "decision",
    "audit",
    "coverage",
    "posterior",
    "calibration",
    "plants",
    "tags",
    "planning",
    "page",
    "learning",
    "faults",
)


def main() -> int:
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
    # Before NumPy loads, so that "one core" is true.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    missed = 0
    for name in chosen:
        module = import_module(f"benchmarks.{name}")
        print(f"\n{module.__doc__}")
        for finding in module.measure():
            print(finding, flush=True)
            missed += not finding.met
    return int(missed > 0)


sys.exit(main())
