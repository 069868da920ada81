from fidox.config.method import load_method
from fidox_hil.simulation import Simulation


def test_the_log_and_the_gaps_say_why_the_board_restarted(fidox, tmp_path):
    with Simulation(load_method("aerosol"), tmp_path) as simulation:
        for mishap in (simulation.emulator.board.hang, simulation.emulator.board.crash):
            simulation.run(30)
            mishap()
        simulation.run(40)
    watchdog, crash = "the watchdog fired, because the loop had stopped", "the firmware failed with Crash('injected')"
    events = fidox("log", "--data", tmp_path, "--json").json["events"]
    starts = [event["detail"] for event in events if event["what"] == "board started"]
    assert starts == ["the power came on", watchdog, crash]
    assert [event["utc_ms"] for event in events] == sorted(event["utc_ms"] for event in events)
    assert [gap["reset"] for gap in fidox("verify", "--data", tmp_path, "--json").json["gaps"]] == [watchdog, crash]
    assert f"the board restarted ({watchdog})" in fidox("verify", "--data", tmp_path).out
