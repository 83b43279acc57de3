"""Exhibits of the coverage study and the validation, drawn from their stored rows."""
