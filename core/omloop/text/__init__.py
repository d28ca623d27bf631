"""Files as text, and the messages about their mistakes: what scenarios, rule files and feeds all need."""
