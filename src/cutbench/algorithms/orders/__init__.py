"""Whole orders: cutting every demanded item from sheets of least cost."""
