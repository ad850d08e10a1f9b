"""A count of finished work on stderr, for work that turns out to be long."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

QUIET_SECONDS = 10.0

Item = TypeVar("Item")


def counted(items: Iterable[Item], total: int, progress: bool | None) -> Iterator[Item]:
    """Pass the items on, counting them if `progress` is true, or by default after ten seconds."""
    start = time.monotonic()
    for count, item in enumerate(items, 1):
        if progress or (progress is None and time.monotonic() - start > QUIET_SECONDS):
            end = "\n" if count == total else ""
            print(f"\r{count} of {total} runs", end=end, file=sys.stderr, flush=True)
        yield item
