"""Everything that writes files: outputs, documents and the book."""
