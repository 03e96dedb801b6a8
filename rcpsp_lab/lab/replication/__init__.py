"""Replication packages: exporting runs with all that they read, and reproducing them."""
