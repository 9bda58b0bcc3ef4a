"""The family's numbers and table, as TeX definitions for the paper."""

import numpy as np
from runs import DOMAINS, measure, read_runs
from scipy.stats import binomtest

LEVEL = 0.05  # of significance

runs = read_runs()
depth, velocity = measure(runs, "depth_m"), measure(runs, "velocity_mps")
within = measure(runs, "within_two_sigma")[..., -1]
earths = depth.shape[1]
wins = np.sum(depth[0] < depth[1], axis=0)
decided = np.sum(depth[0, :, -1] != depth[1, :, -1])
chance = binomtest(wins[-1], decided).pvalue
leader = "tau" if 2 * wins[-1] > decided else "depth"

rows = [
    f"{step} & {z[0]:.1f} & {z[1]:.1f} & {v[0]:.1f} & {v[1]:.1f} & {won if step else '--'}"
    for step, (z, v, won) in enumerate(
        zip(np.median(depth, axis=1).T, np.median(velocity, axis=1).T, wins, strict=True)
    )
]
results = {
    "table": r" \\ ".join(rows),
    "earths": earths,
    "start": f"{np.median(depth[0, :, 0]):.0f}",
    "wins": wins[-1],
    "chance": f"{chance:.2g}",
    "verdict": f"favours {leader}" if chance < LEVEL else "does not separate the two domains",
}
for number, domain in enumerate(DOMAINS):
    results |= {
        f"{domain}.depth": f"{np.median(depth[number, :, -1]):.1f}",
        f"{domain}.worst": f"{depth[number, :, -1].max():.1f}",
        f"{domain}.improved": np.sum(depth[number, :, -1] < depth[number, :, 0]),
        f"{domain}.within": f"{100 * np.nanmean(within[number]):.0f}",
    }
for name, text in results.items():
    print(rf"\setresult{{family.{name}}}{{{text}}}")
