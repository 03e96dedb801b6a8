"""How two parents make a child."""
