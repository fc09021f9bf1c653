"""Nesting of L items by their true shape."""
