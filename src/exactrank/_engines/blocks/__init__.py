"""Kernels that make tie blocks, and that pass over them once."""
