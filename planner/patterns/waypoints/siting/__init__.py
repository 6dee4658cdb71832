"""Choosing launch sites. A method is a module with `choose(problem, method) -> Siting`."""
