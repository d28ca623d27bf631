"""A conformance suite for each hook. Those that need the engine import it when they are called."""
