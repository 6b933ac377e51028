"""Hudimoto's two inequalities, for equal samples with a known share of zeros."""

from exactrank._engines.hudimoto.search import Choice, least_level, least_margin

__all__ = ["Choice", "least_level", "least_margin"]
