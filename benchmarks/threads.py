"""python -m benchmarks.threads LINKS DEMANDS RUNS prints the fractional solver's least seconds on
one thread and on two, from the instance in memory to the exact flow and bound."""

import sys
import time

from unsplit_graphstore.reading import ReadOptions, read_instance
from unsplit_pipeline.fractional.general.optimum import least_congestion
from unsplit_pipeline.graphs import control

instance = read_instance(sys.argv[1], ReadOptions(demands=sys.argv[2]))
instance = instance.with_commodities(instance.needs_path)
seconds: dict[int, list[float]] = {1: [], 2: []}
for count in (2, *(1, 2) * int(sys.argv[3])):  # the first run loads the loops
    began = time.perf_counter()
    with control.allowing(None, count):
        least_congestion(instance)
    seconds[count].append(time.perf_counter() - began)
print(min(seconds[1]), min(seconds[2][1:]))
