"""The explorer: pages rendered on the server, with no script."""
