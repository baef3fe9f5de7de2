"""The error that users are meant to see. Any other exception is a fault in PivotPlan."""


class InputError(Exception):
    """A file or setting that cannot be used. The message names it and says how to mend it."""
