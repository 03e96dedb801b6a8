"""Find the table in a file, and decide what its rows and columns mean."""
