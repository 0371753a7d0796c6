"""What the five flight problems share: the day, its tables and the common rules."""
