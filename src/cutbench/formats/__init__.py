"""Readers, writers, the catalogue and the derivation of instances."""
