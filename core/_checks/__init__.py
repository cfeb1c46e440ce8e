"""Tests of data and residuals, for any analysis."""
