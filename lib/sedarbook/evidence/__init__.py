"""The evidence behind the book: simulated surveys, the coverage study, and exhibits of it and of the validation."""
