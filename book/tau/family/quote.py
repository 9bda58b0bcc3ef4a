"""The family's numbers and table, as TeX definitions for the paper."""

import numpy as np
from runs import DOMAINS, measure, read_runs
from scipy.stats import binomtest

LEVEL = 0.05  # of significance

runs = read_runs()
depth, velocity = measure(runs, "depth_m"), measure(runs, "velocity_mps")
within = measure(runs, "within_two_sigma")[..., -1]
earths = depth.shape[1]
ahead = np.sum(depth < depth[::-1], axis=1)  # [domain, iteration]
wins, losses = ahead[:, -1]
chance = binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
leader = "tau" if wins > losses else "depth"

medians = np.concatenate([np.median(depth, axis=1), np.median(velocity, axis=1)])
rows = [
    " & ".join([str(step), *(f"{error:.1f}" for error in errors), *map(str, ahead[:, step])])
    for step, errors in enumerate(medians.T)
]
results = {
    "table": r" \\ ".join(rows),
    "earths": earths,
    "start": f"{np.median(depth[0, :, 0]):.0f}",
    "wins": wins,
    "losses": losses,
    "chance": f"{chance:#.2g}",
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
