"""Everything that writes files: the index and its companions, and a paper in HTML, Word and PDF."""
