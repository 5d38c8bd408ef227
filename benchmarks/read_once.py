"""Prints the figures of one reading, with whichever `softregions` is first on the path."""

import json
import resource
import sys
import time
from pathlib import Path

from softregions import read_flows
from softregions.errors import InputError

MEMORY_CAP = 4_000_000_000


def main() -> None:
    """The total, or None for a refusal at a limit; seconds; CPU seconds; and peak bytes."""
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    read_flows("from,to,n\nA,B,1\n")
    start, used, total = time.perf_counter(), time.process_time(), None
    try:
        total = read_flows(Path(sys.argv[1])).total
    except InputError as error:
        if "limit" not in str(error):
            raise
    seconds = (time.perf_counter() - start, time.process_time() - used)
    # Unlike getrusage, this peak does not start from that of the parent.
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    print(json.dumps([total, *seconds, peak]))


if __name__ == "__main__":
    main()
