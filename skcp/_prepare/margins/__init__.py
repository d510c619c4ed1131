"""A column's own behaviour over time: check it, and take out what would fool a test."""
