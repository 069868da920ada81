import pytest

from fidox_shared.program import ProgramError, check_program

BOARD = {
    "channels": [{"name": "cell_c"}],
    "outputs": {
        "cell_c": {"kind": "heater", "unit": "C", "scale": [1, 1000], "min": 0, "max": 350_000, "max_ramp": 60_000},
        "pump": {"kind": "switch", "unit": "", "scale": [1, 1], "min": 0, "max": 1},
    },
}


def program(**step):
    return {"id": 1, "steps": [{"name": "heat", "ms": 1000} | step]}


@pytest.mark.parametrize(
    ("allowed", "refused", "cause"),
    [
        ({"set": {"cell_c": 350_000}}, {"set": {"cell_c": 350_001}}, "350.001 C is outside .* 0 C to 350 C"),
        ({"set": {"cell_c": None}}, {"set": {"pump": None}}, "pump = None"),
        ({"set": {"pump": 1}}, {"set": {"pump": True}}, "pump = True"),
        ({"set": {}}, {"set": {"oven_c": 1}}, "no output oven_c .it has cell_c, pump"),
        ({"ramp": {}}, {"ramp": {"cell_c": 1}}, "sets no target"),
        (
            {"set": {"cell_c": 1}, "ramp": {"cell_c": 60_000}},
            {"set": {"cell_c": 1}, "ramp": {"cell_c": 60_001}},
            "at most 60 C per minute",
        ),
        ({"set": {"pump": 1}}, {"set": {"pump": 1}, "ramp": {"pump": 1}}, "cannot be ramped"),
        ({"until": {"cell_c": [0, 1]}, "limit_ms": 1000}, {"until": {"cell_c": [0, 1]}}, "time limit"),
        ({"until": {}}, {"until": {"cell_c": [1, 0]}, "limit_ms": 1000}, "empty"),
        ({"until": {}}, {"until": {"fog": [0, 1]}, "limit_ms": 1000}, "no channel fog"),
        ({"ms": 0}, {"ms": -1}, "must last"),
        ({}, {"colour": 1}, "unknown key"),
        ({}, {"set": [1]}, "must be a map"),
    ],
)
def test_each_limit_is_where_it_should_be(allowed, refused, cause):
    check_program(program(**allowed), BOARD)
    with pytest.raises(ProgramError, match=f"step 'heat': .*{cause}"):
        check_program(program(**refused), BOARD)


@pytest.mark.parametrize("junk", [None, [], {"id": "x"}, {"id": 1}, {"id": 1, "steps": []}, {"id": 1, "steps": [3]}])
def test_junk_is_refused(junk):
    with pytest.raises(ProgramError):
        check_program(junk, BOARD)
