"""Models with a variable for each way from one trip to the next, for methods that do not generate whole blocks."""
