"""A clearing house's rules as data: the model, its parameters, and the shipped files."""
