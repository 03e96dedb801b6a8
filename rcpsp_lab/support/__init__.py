"""Helpers for errors, text, files, time and statistics. They import nothing from other layers."""
