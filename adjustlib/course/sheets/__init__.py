"""Exercise sheets: one solution notebook, and the versions of it that students get."""
