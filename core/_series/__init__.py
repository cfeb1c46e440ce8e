"""Many spectra as one series: one set of processes, and their trends."""
