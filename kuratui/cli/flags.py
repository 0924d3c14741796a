"""The options that messages name, as the flags of the running command."""

from kuratui.errors import Option, Spelling

# Where a flag is not called as its preset key is.
_RENAMED = {"k": "budget"}


class FlagSpelling(Spelling):
    """What the command has no flag for stays a preset key, so no message names a missing flag."""

    flags: frozenset[str] = frozenset()

    def option(self, option: Option) -> str:
        prefix = "" if option.of in ("", "frequencies") else f"{option.of}_"
        for name in (option.key, _RENAMED.get(option.key)):
            if name and (flag := f"--{prefix}{name}".replace("_", "-")) in self.flags:
                return f"{flag} {option.value}".rstrip()
        return super().option(option)


# A process runs one command, which fills in its flags when it starts.
COMMAND_LINE = FlagSpelling()
