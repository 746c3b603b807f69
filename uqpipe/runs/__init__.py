"""Carrying out a run, and keeping it: workers, provenance and run folders."""
