"""One module for each claim. A module that defines `CLAIM` is found by its name, with `-` for `_`."""
