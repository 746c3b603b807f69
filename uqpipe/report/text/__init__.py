"""Results as sentences and tables of text, for the PDF and the terminal alike."""
