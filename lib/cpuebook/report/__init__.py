"""Tables, figures and sentences for a paper. Notebooks call these; nothing here writes a file."""
