"""Placements, which tell the general scheme when an activity can start and finish."""
