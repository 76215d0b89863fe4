"""Speed and memory, each beside its target. docs/measurements.md has the method and the figures.

Run it on an idle machine with `uv run python benchmarks/speed.py [PART ...]`. All parts take
about 45 minutes on 2 cores. It exits with 1 if a target is missed.
"""

import argparse
import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from parts import aggregation, bias, driver, iteration, network, quick, reporting, study, workers
from parts.figures import Figure

PARTS: dict[str, Callable[[], list[Figure]]] = {
    "network": network.measure,
    "iteration": iteration.measure,
    "study": study.measure,
    "quick": quick.measure,
    "reporting": reporting.measure,
    "workers": workers.measure,
    "driver": driver.measure,
    "aggregation": aggregation.measure,
    "bias": bias.measure,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    names = parser.parse_args().parts or PARTS
    if unknown := set(names) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    met = []
    for name in names:
        print(f"== {name}", flush=True)
        # A new process, so that no part inherits the memory or the threads of another.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            for figure in process.submit(PARTS[name]).result():
                print(figure, flush=True)
                met.append(figure.met)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
