"""What claims are tried on: exact, random and published cases."""
