"""How does the power of the rhythms change around a movement? ERD/ERS maps and their tests."""
