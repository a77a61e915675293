"""The reports, each a fold over the events in force. `declaration` says how one is added."""
