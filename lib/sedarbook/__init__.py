"""What serves only this book's own pages. An analyst needs none of it."""

IN_BOOK = "CPUEBOOK_BUILDING"  # an environment variable, set for the notebooks that `cpuebook build` runs
