"""A job: the day's fields, the marks that they share, the mix and the flights."""
