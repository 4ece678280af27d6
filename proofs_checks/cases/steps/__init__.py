"""What the claims about the SDP of one step share: the program, in two arithmetics, and its cases."""
