"""Sheets released to a class, and what comes back graded."""
