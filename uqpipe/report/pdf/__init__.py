"""The PDF: its sections, its page breaks and its typesetting."""
