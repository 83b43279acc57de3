"""Simulated surveys whose true index is known, and the machinery that scores an analysis against it."""
