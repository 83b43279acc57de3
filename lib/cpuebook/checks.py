"""A run's checks: what was noticed, how much it matters, and what to do about it."""

from typing import Literal, NamedTuple

Status = Literal["fail", "warning", "note", "ok"]


class Check(NamedTuple):
    check: str
    status: Status
    message: str
    action: str = ""

    @property
    def serious(self) -> bool:
        return self.status in ("fail", "warning")
