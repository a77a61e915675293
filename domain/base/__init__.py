"""What every chapter is written with: an entry with its columns and traits, a rule, a decision, an event."""
