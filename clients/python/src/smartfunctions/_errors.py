"""What the package raises and warns of. Each message is the command's own."""


class SmartError(Exception):
    """Anything that went wrong. The experiment is as it was."""


class InputError(SmartError, ValueError):
    """Settings or measurements were refused."""


class LikelyMistakeError(InputError):
    """A stage is well formed, and looks like a mistake. `tell(..., force=True)` accepts it."""


class AccessError(SmartError):
    """The key is missing or revoked, or its role may not do this."""


class DamagedError(SmartError):
    """A stored file is damaged, or belongs elsewhere."""


class UnreachableError(SmartError):
    """The server or its storage did not answer. It is safe to try again."""


class CommandNotFoundError(SmartError):
    """The `smart` command is not installed."""


class SmartWarning(UserWarning):
    """Something that bears on the results. The manual lists each `code`."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(f"{code}: {message}" if code else message)
        self.code = code
