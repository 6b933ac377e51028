"""Numerical kernels: checked arrays in, arrays out, and no option strings."""
