"""What releases 1.0 to 1.2 stored. They kept no ids, so all guessing at what is a copy is here."""
