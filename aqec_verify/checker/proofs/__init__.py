"""All the arithmetic that a claim rests on. Nothing here reads a file or writes a sentence."""
