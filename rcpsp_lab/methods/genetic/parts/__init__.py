"""The built-in operators of the GA. The option files in `conf/` name these classes."""
