"""Warnings about data on which the tests are not to be trusted."""

__all__ = ["NonStationaryWarning", "ShortSeriesWarning"]


class NonStationaryWarning(UserWarning):
    """A column wanders like a price, so the tests will report changes that are not there."""


class ShortSeriesWarning(UserWarning):
    """The series is too short for its p-values to be accurate."""
