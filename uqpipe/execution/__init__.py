"""Carrying out work: in this process, in workers or on a cluster, with checkpoints."""
