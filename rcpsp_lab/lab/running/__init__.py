"""From configurations to tracked runs and their files."""
