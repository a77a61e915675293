"""Storage, files and signatures."""
