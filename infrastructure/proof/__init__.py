"""What a checker is handed: seals, and the inquiry pack's file."""
