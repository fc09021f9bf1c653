"""Silveira and Morabito: Wang's builds, the state-space relaxation, its repair, and exhaustive repetition."""
