"""The first stage of a post: files and entries are read into rows with refs."""
