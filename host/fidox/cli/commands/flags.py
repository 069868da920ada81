"""`fidox flags`: what the flags on a station's results mean."""

from fidox.cli.output import JsonFlag, print_json
from fidox.cli.registry import Job, command


@command(Job.DATA, 50, "fidox flags")
def flags(as_json: JsonFlag = False) -> None:
    """List the flags that a station puts on its results, and the board's alarms."""
    from fidox.flags import CAUTIONS, FAILURES

    if as_json:
        print_json({"cautions": CAUTIONS, "failures": FAILURES})
        return
    for heading, meanings in (("The value stands, with a caveat:", CAUTIONS), ("Do not use the value:", FAILURES)):
        print(heading, *(f"  {flag:<28}{meanings[flag]}" for flag in sorted(meanings)), "", sep="\n")
    print("The board's alarms are among these: one that is raised during a cycle becomes a flag on its results.")
