"""Tikhonov regularization of any linear problem, and the rules that choose λ."""
