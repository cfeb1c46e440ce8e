"""Impedances with a known form: processes, series terms, and the integral over τ."""
