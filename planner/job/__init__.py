"""The day's work: its fields, the marks that they share, the mix and the flights."""
