"""A clearing house's rules as data: the model, its layers, caps and parameters, and the shipped files."""
