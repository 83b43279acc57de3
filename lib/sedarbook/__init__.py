"""What serves only this book's own pages. An analyst needs none of it."""
