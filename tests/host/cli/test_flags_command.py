"""`fidox flags` against the firmware's source."""

import ast
from pathlib import Path

FIRMWARE = Path(__file__).parents[3] / "firmware/fidox_fw"
RAISERS = ("fault", "warn", "alarm")


def codes_in(expression, module):
    """The texts that an alarm's first argument can be. A form that is not understood fails, rather than hide a code."""
    assignments = [node for node in ast.walk(module) if isinstance(node, ast.Assign)]
    match expression:
        case ast.Constant(value=str(code)):
            return {code}
        case ast.IfExp(body=body, orelse=orelse):
            return codes_in(body, module) | codes_in(orelse, module)
        case ast.Tuple(elts=[first, *_]) | ast.Subscript(value=first):
            return codes_in(first, module)
        case ast.Dict(values=values):
            return {code for value in values for code in codes_in(value, module)}
        case ast.Name(id=name):
            values = [
                node.value for node in assignments if ast.unparse(node.targets[0]).strip("()").split(",")[0] == name
            ]
            assert values, f"cannot tell what {name} holds"
            return {code for value in values for code in codes_in(value, module)}
    raise AssertionError(f"cannot tell the alarm's code from {ast.unparse(expression)}")


def alarm_codes():
    # alarms.py itself only raises again what was raised before a reset.
    for path in set(FIRMWARE.rglob("*.py")) - {FIRMWARE / "alarms.py"}:
        module = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(module):
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1].lstrip("_") in RAISERS:
                yield from codes_in(node.args[0], module)


def test_every_alarm_that_the_firmware_can_raise_is_listed(fidox):
    codes = set(alarm_codes())
    assert {"flame_out", "pump_stalled", "many_conversions_missed", "flow_uncontrolled"} <= codes
    listed = {line.split()[0] for line in fidox("flags").out.splitlines() if line.startswith("  ")}
    assert codes - listed == set()
