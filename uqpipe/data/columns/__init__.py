"""Which column of a table is which: by the study's word, by its header, or by what it holds."""
