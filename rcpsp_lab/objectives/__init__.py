"""Objectives, which say what makes one schedule better than another."""
