"""The failures that reach users as a message instead of a traceback."""


class KuratuiError(Exception):
    """Work failed for a reason that the message explains. Commands exit with code 1."""


class InputError(KuratuiError, ValueError):
    """Bad input. The message names the file or key, the cause and the fix. Exit code 2."""


class Cancelled(Exception):
    """A computation saw its stop signal."""
