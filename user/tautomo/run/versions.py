"""The formats of a run's folder, and the processing that each stands for."""

from typing import Any

FORMAT = 3

# By format: the value that it implied for each parameter that has come, or changed its default,
# since. A folder of that format resumes with these, and so with the processing it was begun with.
IMPLIED: dict[int, dict[str, Any]] = {
    1: {
        "process": "basic",
        "anisotropy": "none",
        "salt": False,
        "screen": False,
        "draft": False,
        "faults": False,
        "bends": False,
        "alike": 8.0,
        "check": False,
        "ignore": ["laga", "lagb", "gdel", "sdel", "trwf"],
        "stagger": 1,
        "towed": False,
        "htype": "depth",
        "wellzero": "datum",
    },
}
