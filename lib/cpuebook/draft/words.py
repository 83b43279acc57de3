"""The vocabulary, under the name by which the draft's model imports it."""

from ..diagnostics.vocabulary import *  # noqa: F403
