"""Readers and writers of instance files. `reading.py` chooses the reader for a file."""
