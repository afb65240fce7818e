"""Failure records, read from the many kinds of table in which they are kept."""
