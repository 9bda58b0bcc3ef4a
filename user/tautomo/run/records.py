"""records.json: what only the running job knew, such as its checks and its processing figures.

The view decides what the records hold. Here they are only JSON values, each under a name.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

RECORDS = "records.json"


def write_records(folder: Path, records: Mapping[str, Any]) -> None:
    """Write them into the scratch folder of a run's writer."""
    text = json.dumps(records, separators=(",", ":"), allow_nan=False)
    (folder / RECORDS).write_text(text + "\n", encoding="utf-8")
