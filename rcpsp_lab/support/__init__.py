"""Errors, text, files and format versions. Nothing here knows of scheduling."""
