"""What failure data taught, and how far that can be trusted."""
