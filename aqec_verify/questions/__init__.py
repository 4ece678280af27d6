"""The questions that users ask, each with one function and one type of result, whichever engine answers."""
