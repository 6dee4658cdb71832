"""Files in: boundaries, marks, rate maps, ground models, pictures and logs."""
