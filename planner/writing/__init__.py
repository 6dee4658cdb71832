"""Files out: missions, parameters, maps and sheets."""
