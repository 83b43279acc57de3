"""Forwards to data/coverage/simulation, where the simulators are."""

import sys
from importlib import import_module

from cpuebook.project import ROOT

sys.path.append(str(ROOT / "data" / "coverage"))
globals().update(vars(import_module("simulation.traps")))
