import importlib
import os
import sys

GROUPS = ("linear", "map", "designs", "exceedance", "planning", "scans", "command", "report")


def main(names):
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"There is no group {unknown.pop()!r}; choose from {', '.join(GROUPS)}.")
    # Each library reads its variable as it is imported.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ.update(TQDM_DISABLE="1", LOGURU_LEVEL="ERROR")  # illico writes between the rows
    print("| work | exactrank | peer | its time | ratio | target | met |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name in names or GROUPS:
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            print(row, flush=True)


main(sys.argv[1:])
