"""Users' tables, as people save them: CSV, TSV and spreadsheets, with their numbers and dates."""
