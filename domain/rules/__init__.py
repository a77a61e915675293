"""One module for each chapter of the rules: functions from the book and an entry to events."""
