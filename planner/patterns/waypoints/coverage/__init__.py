"""The coverage MIP: one subgroup's route, for the most reward less λ times the distance."""
