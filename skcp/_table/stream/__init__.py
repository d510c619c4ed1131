"""Rows that arrive later, one at a time or many, read by the schema of the first ones."""
