"""A benchmark harness for two-dimensional cutting problems."""

__version__ = "0.1.0"
