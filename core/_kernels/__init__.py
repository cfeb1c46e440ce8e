"""Compiled, hand-tuned loops that know nothing of impedance."""
