"""Equivalent circuits: their notation, their fit with no start values, and the proposal of one."""
