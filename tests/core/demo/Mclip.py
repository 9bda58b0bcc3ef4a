"""Clip trace by trace, and count what was clipped: a program in Madagascar's Python style."""

import numpy as np
import rsf.api as rsf

par = rsf.Par()
source = rsf.Input()
output = rsf.Output()
assert source.type == "float"
n1, traces = source.int("n1"), source.size(1)
clip = par.float("clip")
sign = -1 if par.bool("flip", False) else 1
output.put("d1", 2 * source.float("d1"))
output.put("label1", "Clipped " + source.string("label1"))

counts = rsf.Output("counts")
counts.settype("int")
counts.put("n1", traces)
counts.put("n2", par.int("one", 1))

trace = np.zeros(n1, "f")
for _ in range(traces):
    source.read(trace)
    output.write(sign * np.clip(trace, -clip, clip))
    counts.write(np.array([np.sum(np.abs(trace) > clip)], "i"))
source.close()
