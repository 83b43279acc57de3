"""Exhibits of the five published papers."""
