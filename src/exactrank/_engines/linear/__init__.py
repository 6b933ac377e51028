"""The distribution of a sum of m scores drawn without replacement.

Scores are integers. `routes` picks the cheapest way to one tail, `columns` does so for many
problems in compiled code, and `law` gives the whole distribution.
"""
