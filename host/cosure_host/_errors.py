"""The one exception that cosure raises on purpose."""


class CosureError(ValueError):
    """Bad usage, input or port. The message is one line that names the cause and the cure."""
