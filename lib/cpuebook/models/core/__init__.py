"""What both approaches stand on: rows of records, columns of a design, a fit and an estimate."""
