"""What every analysis shares: errors, settings, spectra, records and the fields of a result."""
