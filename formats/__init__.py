"""Bytes to spectra."""
