"""Many solves side by side: `compare` for methods, and `sweep` for what-ifs."""
