"""Speed, memory and slow statistical checks. Run with `make bench`."""
