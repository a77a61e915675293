"""One post, in order: `intake`, `placing`, `closing`, `restating`, `standing`, `planning`, `writing`."""
