"""What every chapter is written with: an entry, its columns, an event and a decision."""
