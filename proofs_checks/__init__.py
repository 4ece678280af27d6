"""The claims of arXiv:2502.09177, and the `verify-theorem` command that checks them."""
