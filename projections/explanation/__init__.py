"""Events in words: a line for each, its arithmetic, and the explanation of a whole entry."""
