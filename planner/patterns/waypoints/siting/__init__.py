"""Choosing launch sites. A method is a function from a `SitingProblem` to a `Siting`."""
