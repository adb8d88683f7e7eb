"""What an exercise sheet imports. docs/writing-sheets.md says how to write one."""

from adjustlib.course.sheets.solution import Solution
from adjustlib.course.sheets.student import Assignment, Practice

__all__ = ["Assignment", "Practice", "Solution"]
