"""Findings as text for people to read."""
