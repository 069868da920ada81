"""`fidox gc`: ECNs that the GC station measures for itself."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fidox.cli.author import user
from fidox.cli.output import JsonFlag, print_json, terminal
from fidox.cli.registry import Job, Subcommands
from fidox.cli.station_options import DataOption, MethodOption, SeedOption
from fidox.cli.tables import print_rows
from fidox.errors import FidoxError, InputError

if TYPE_CHECKING:
    from fidox.methods.gc.own_ecns import Request

_LONGEST_EMULATION_S = 12 * 3600

_GC = Subcommands("gc", Job.STATION, 130, "ECNs that the GC station measures.")


@_GC.command("fidox gc measure-ecn sabinene --density 0.844 --data station")
def measure_ecn(
    compound: Annotated[str, typer.Argument(help="What the syringe holds, neat: a library name or a SMILES.")],
    data: DataOption,
    density: Annotated[float, typer.Option(metavar="G_ML", help="The liquid's density.")],
    ppb: Annotated[float, typer.Option(help="The mixing ratio to make, from 2 to 1000.")] = 50,
    dilution_slpm: Annotated[float, typer.Option(help="The nitrogen flow, from 5 to 20.")] = 10,
    line_c: Annotated[float, typer.Option(help="About 45 for a monoterpene, 60 for a sesquiterpene.")] = 50,
    emulate: Annotated[bool, typer.Option("--emulate", help="Run it now, on the emulator.")] = False,
    method: MethodOption = "gc",
    seed: SeedOption = 1,
) -> None:
    """Ask the station to measure a compound's ECN in triplicate by dynamic dilution, and to save it."""
    from fidox.methods.gc.own_ecns import Request, add_request
    from fidox.station.board.clock import SystemClock
    from fidox.store import Store

    request = Request(compound, density, ppb, dilution_slpm, line_c)
    if emulate:
        _emulate(request, data, method, seed)
        ecns(data)
        return
    with Store(data) as store:
        add_request(store, request, user(), SystemClock().utc_ms())
    print(f"Queued at {request.outputs()['syringe_ul_h']:g} uL/h. `fidox gc ecns` shows the result in about 3 hours.")


def _emulate(request: "Request", folder: Path, method: str, seed: int) -> None:
    from fidox.cli.station_log import shown_log
    from fidox.config.method import load_method
    from fidox.library import lookup
    from fidox.methods.gc.own_ecns import add_request, waiting_request
    from fidox_hil.plant.paths.gc import GcPath
    from fidox_hil.simulation import Simulation

    with Simulation(load_method(method), folder, seed=seed) as simulation:
        path, store = simulation.emulator.bench.path, simulation.store
        if not isinstance(path, GcPath):
            raise InputError(f"{method}: not a GC method")
        path.load_syringe(lookup(request.compound), request.density_g_ml)
        add_request(store, request, user(), simulation.emulator.utc_ms())
        simulation.station.listeners.append(shown_log(simulation.station, terminal()))
        simulation.run(_LONGEST_EMULATION_S, until=lambda: waiting_request(store) is None)
        if waiting_request(store):
            raise FidoxError("the emulated station did not finish the measurement")


@_GC.command("fidox gc ecns --data station")
def ecns(data: DataOption, as_json: JsonFlag = False) -> None:
    """List the station's ECN measurements. Samples use the newest good one of each compound."""
    from fidox.methods.gc.own_ecns import waiting_request
    from fidox.methods.gc.stored import EcnMeasured
    from fidox.store import Store
    from fidox.store.records import utc_text

    with Store(data) as store:
        rows = [{"utc": utc_text(entry.utc_ms)} | each.given() for entry, each in store.journal.read(EcnMeasured)]
        waiting = waiting_request(store)
        source = "emulated" if rows and store.raw.boot(1).emulated else "measured"
    if as_json:
        print_json({"ecns": rows, "waiting": waiting and waiting.given(), "source": source})
        return
    shown = [
        {"utc": row["utc"], "compound": row["compound"], "ECN": (row["ecn"], row["ecn_u"]) if "ecn" in row else ""}
        | {"source": source, "problem": row["problem"]}
        for row in rows
    ]
    if shown:
        print_rows(shown)
    print(f"Waiting: {waiting.compound}" if waiting else "Nothing is waiting.")
