"""One post, in order: `intake`, `placing`, `restating`, `planning` and `writing`."""
