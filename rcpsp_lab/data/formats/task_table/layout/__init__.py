"""Where in a file the table is, and what its columns mean."""
