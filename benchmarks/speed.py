"""Every benchmark of speed and memory, in one run. Start it on an otherwise idle machine."""

import loop
import migration
import modeling
import scaling

if __name__ == "__main__":
    for benchmark in (migration, modeling, scaling, loop):
        benchmark.main()
