"""`fidox console`: the console on a data folder."""

from contextlib import suppress

from fidox.cli.registry import Job, command
from fidox.cli.station_options import AllowHostOption, DataOption, ListenOption, StationFileOption


@command(Job.STATION, 30, "fidox console --data station")
def console(
    data: DataOption,
    listen: ListenOption = None,
    allow_host: AllowHostOption = None,
    station_file: StationFileOption = None,
) -> None:
    """Serve the console on stored data until Ctrl-C. If a station runs on the folder, it is shown and controlled."""
    import sys

    from fidox.console.address import Address
    from fidox.console.process import announce, serve
    from fidox.store import Store

    address = Address.parse(listen, allow_host)
    Store(data).close()
    with address.bind() as listener, suppress(KeyboardInterrupt):
        token, _ = announce(data, address, listener, lambda line: print(line, flush=True), reveal=sys.stdout.isatty())
        serve(data, address, listener, token, station_file)
