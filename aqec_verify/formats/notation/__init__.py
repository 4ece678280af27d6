"""Text as researchers write it: numbers, Pauli strings and kets."""
