"""The built-in options of each group. `conf/` names them."""
