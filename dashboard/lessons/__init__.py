"""Lessons: their files, and where a visitor stands in one."""
