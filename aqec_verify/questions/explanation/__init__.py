"""From the arrays of a found code to kets and sentences."""
