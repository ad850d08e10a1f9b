"""Print the benchmarks as a Markdown table: all the parts, or those named."""

import importlib
import sys

PARTS = (
    "networks",
    "pglib",
    "searches",
    "fleets",
    "fronts",
    "proofs",
    "days",
    "scaling",
    "release",
    "sliders",
    "grading",
    "build",
)

parts = sys.argv[1:] or PARTS
if unknown := set(parts) - set(PARTS):
    sys.exit(f"There is no benchmark {unknown.pop()!r}; choose from {', '.join(PARTS)}.")
print("| Work | Measured | Quality | Target | Met |\n|---|---|---|---|---|")
for part in parts:
    for *cells, met in importlib.import_module(f"benchmarks.{part}").rows():
        verdict = "" if met is None else "yes" if met else "NO"
        print("| " + " | ".join([*cells, verdict]) + " |", flush=True)
