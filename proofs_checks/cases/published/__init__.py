"""The paper's numerical results, and how they are compared with other codes."""
