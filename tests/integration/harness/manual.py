"""The manual's own text, for the tests that run it."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[3]


def sql_examples(page: str | Path) -> list[str]:
    return re.findall(r"^```sql\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
