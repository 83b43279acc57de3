"""From a file to the records that the models see: read, parse, filter, subset."""
