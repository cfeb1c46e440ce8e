"""From a spectrum to its DRT, its peaks and a verdict."""
