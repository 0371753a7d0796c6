"""From an instance and a method's name to a checked result."""
