"""Read task tables as people save them. `reader.py` runs the steps, and is the place to begin."""
