"""Matrices in, results out. Nothing here knows of files or pictures."""
