"""A measured value and its target, and the two things that are measured."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def met(self) -> bool:
        return (self.least is None or self.value >= self.least) and (
            self.most is None or self.value <= self.most
        )

    def __str__(self) -> str:
        target = f"at least {self.least}" if self.least else self.most and f"at most {self.most}"
        verdict = f"  {target}: {'met' if self.met else 'MISSED'}" if target else ""
        return f"{self.what:70} {self.value:9.2f}{verdict}"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def megabytes() -> float:
    return float(psutil.Process().memory_info().rss / 1e6)
