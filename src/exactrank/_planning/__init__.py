"""What is asked before a test: null distributions, tables, power and sample size."""
