"""Bridges to other solvers."""
