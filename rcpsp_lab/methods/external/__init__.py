"""Another program as a method."""
