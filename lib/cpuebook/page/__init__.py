"""The machinery of a page: its pieces, their numbering, and a notebook's parameters."""
