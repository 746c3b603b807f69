"""Results for people: sentences, the terminal, figures and the PDF."""
