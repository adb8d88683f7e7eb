"""Network files in, and results out."""
