"""A second method, in exact arithmetic. It shares no computation with the floating-point model."""
