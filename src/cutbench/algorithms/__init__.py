"""Kernels, master LPs, packers and searches that the solvers are built from."""
