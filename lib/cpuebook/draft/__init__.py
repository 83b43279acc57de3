"""`cpuebook new`: look at a file of records, or one of sets and one of catches, and draft a commented spec."""

from .compose import draft_spec, write_draft
from .lines import needing_attention

__all__ = ["draft_spec", "needing_attention", "write_draft"]
