"""How a GA chooses modes."""
