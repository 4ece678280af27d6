"""What an optimum is like: whether a step's is unique and robust, and the ceiling over all codes."""
