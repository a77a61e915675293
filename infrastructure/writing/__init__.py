"""Reports as tables, files and pages."""
