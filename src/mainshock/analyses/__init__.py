"""A folder for each analysis: what it needs, how it runs, its summary, tables and view."""
