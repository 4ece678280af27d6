"""A code under noise, as the claims about correctability and recovery see it."""
