"""The public functions. Each puts the stages in order, and `uqpipe` exports it."""
