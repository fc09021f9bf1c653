"""Tables, plots, drawings and comparisons, made from stored results."""
