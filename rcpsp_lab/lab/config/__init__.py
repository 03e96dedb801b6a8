"""Composes and validates configurations from presets, overrides and stored runs."""
