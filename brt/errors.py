"""What ``brt`` raises."""


class InputError(ValueError):
    """A mistake in a file, an option or a parameter. The command line exits 2 on it."""


class InfeasibleError(InputError):
    """No schedule satisfies the constraints. The message says why."""


class RunError(RuntimeError):
    """A chapter or the book failed on input that was accepted. The command line exits 1."""


class InputWarning(UserWarning):
    """Input that is usable but looks wrong, such as seconds in a column of minutes."""
