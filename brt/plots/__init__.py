"""One plot a function, each drawing on the axes that it is given."""
