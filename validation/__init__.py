"""Checks of exactrank against published figures."""
