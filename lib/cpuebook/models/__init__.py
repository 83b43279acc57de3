"""The two parts of the model. Nothing here knows of files or figures."""
