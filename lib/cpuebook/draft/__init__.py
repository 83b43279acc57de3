"""`cpuebook new`: look at a file of records, or one of sets and one of catches, and draft a commented spec."""

from .compose import compose, draft_spec
from .text import Answers, Draft, Question

__all__ = ["Answers", "Draft", "Question", "compose", "draft_spec"]
