"""Task tables as people save them. `reader` joins the steps, and is the place to begin."""
