"""Published hand-sizing methods, a file per paper."""
