"""The tests and scans that users call as functions."""
