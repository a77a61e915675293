"""The files that an outside checker is given: seals (`signing`), and the inquiry pack (`pack`)."""
