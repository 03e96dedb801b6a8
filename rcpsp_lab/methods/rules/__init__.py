"""Priority rules: one pass by a rule, or many passes that are biased by it."""
