"""Following a ridge through a panel, by dynamic programming."""

import numpy as np

from tautomo.core.field import Array


def best_path(panel: Array, cost: Array) -> Array:
    """The column in each row of the path with the largest sum, less its steps' cost[to, from]."""
    score = np.zeros(len(cost))
    columns = np.arange(len(cost))
    origins = []
    for row in panel:
        arriving = score - cost
        origins.append(arriving.argmax(axis=1))
        score = arriving[columns, origins[-1]] + row
    path = [score.argmax()]
    for origin in origins[:0:-1]:
        path.append(origin[path[-1]])
    return np.array(path[::-1])
