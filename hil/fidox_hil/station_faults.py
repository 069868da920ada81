"""Things that go wrong at a station, each of which passes after a time. They return a line for whoever watches."""

from collections.abc import Callable

from fidox_hil.simulation import Simulation

# The most that SQLite allows.
_ANY_PAGES = 4_294_967_294


def _for_a_time(simulation: Simulation, seconds: float, part: object, name: str, broken: object) -> None:
    sound = getattr(part, name)
    if sound != broken:
        setattr(part, name, broken)
        simulation.after(seconds, lambda: setattr(part, name, sound))


def flame_out(simulation: Simulation) -> str:
    for flame in simulation.emulator.bench.flames.values():
        flame.blow_out()
    return "The flame is blown out. The board should close the hydrogen, relight and flag the cycle."


def igniter_broken(simulation: Simulation, seconds: float = 600) -> str:
    for flame in simulation.emulator.bench.flames.values():
        _for_a_time(simulation, seconds, flame, "igniter_broken", True)
    flame_out(simulation)
    return f"The flame is out and its igniter dead for {seconds / 60:.0f} minutes. The station should keep trying."


def helium_empty(simulation: Simulation, seconds: float = 600) -> str:
    _for_a_time(simulation, seconds, simulation.emulator.bench.flows["helium"], "supply_sccm", 0)
    return f"There is no helium for {seconds / 60:.0f} minutes. Everything should go off, then start again by itself."


def heater_stuck_on(simulation: Simulation, seconds: float = 600) -> str:
    _for_a_time(simulation, seconds, next(iter(simulation.emulator.bench.zones.values())), "stuck_on", True)
    return "A heater's relay is stuck. The board should cut its power, and everything stays off until you clear it."


def cable_pulled(simulation: Simulation, seconds: float = 480, *, renamed: bool = False) -> str:
    ports = simulation.ports
    if name := ports.name:
        ports.unplug()
        back_as = f"{name[:-1]}{(int(name[-1]) + renamed) % 10}"
        simulation.after(seconds, lambda: setattr(ports, "name", back_as))
    return f"The USB cable is out for {seconds / 60:.0f} minutes. The board should carry on, and lose nothing."


def noisy_line(simulation: Simulation, seconds: float = 300) -> str:
    _for_a_time(simulation, seconds, simulation.ports, "noise", 0.3)
    return f"The USB line damages bytes for {seconds / 60:.0f} minutes. Nothing should be lost."


def board_reset(simulation: Simulation) -> str:
    simulation.emulator.board.reset()
    return "The board is reset. The cycle is lost; the station should bake out, relight and recalibrate."


def power_cut(simulation: Simulation, seconds: float = 120) -> str:
    cable_pulled(simulation, seconds)
    simulation.emulator.board.power_cut(seconds)
    return f"The instrument has no power for {seconds / 60:.0f} minutes. It should then start again by itself."


def disk_full(simulation: Simulation, seconds: float = 480) -> str:
    """The store cannot grow, and the room that was free inside it is taken."""
    database = simulation.store.database
    spare, page_bytes = (database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("freelist_count", "page_size"))
    if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'filler'").fetchone():
        return "The disk is full already."
    database.execute(f"CREATE TABLE filler AS SELECT zeroblob({spare * page_bytes})")
    database.execute("PRAGMA max_page_count = 1")

    def make_room() -> None:
        simulation.store.database.execute(f"PRAGMA max_page_count = {_ANY_PAGES}")
        simulation.store.database.execute("DROP TABLE filler")

    simulation.after(seconds, make_room)
    return f"The disk is full for {seconds / 60:.0f} minutes. The board should hold the data meanwhile."


def clock_stepped(simulation: Simulation, seconds: float = 1800, by_s: float = -3600) -> str:
    _for_a_time(simulation, seconds, simulation.clock, "error_ms", round(1000 * by_s))
    return f"The host's clock is {by_s / 60:+.0f} minutes out for a while. Results should keep their true times."


FOR_THE_DEMO: dict[str, Callable[[Simulation], str]] = {
    each.__name__.replace("_", "-"): each
    for each in (
        flame_out,
        igniter_broken,
        helium_empty,
        heater_stuck_on,
        cable_pulled,
        noisy_line,
        board_reset,
        power_cut,
        clock_stepped,
    )
}
