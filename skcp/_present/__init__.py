"""Answers as people read them: summaries, warnings and figures."""
