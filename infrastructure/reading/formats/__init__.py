"""The file formats: each is brought to one shape, a `Sheet` of numbered rows."""
