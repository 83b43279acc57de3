"""Exhibits of the coverage study and the validation."""
