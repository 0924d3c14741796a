"""The commands: parse, call, print. Each imports its heavy machinery only when it runs."""

import sys

from kuratui.cli.process import command_process


@command_process()
def main() -> None:
    try:
        from kuratui.cli.failures import reporting_failures
        from kuratui.running.address_limit import respect_address_limit

        with reporting_failures():
            respect_address_limit()
            from kuratui.cli.app import start

            start(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
