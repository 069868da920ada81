"""Runs step programs, one after the other, with no help from the host."""

from fidox_shared import protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts

# The latched alarms must fit one frame.
_NAME_IN_ADVICE = 40


class Sequencer:
    """One program runs and one may wait, so that cycles follow each other without a pause."""

    def __init__(self, parts: "Parts") -> None:
        self.program: "dict[str, Any] | None" = None
        self.queued: "dict[str, Any] | None" = None
        self.index = 0
        self.step_ms = 0
        self._parts = parts
        self._step: "dict[str, Any]" = {}

    def submit(self, program: "dict[str, Any]") -> None:
        if self.program is None:
            self._begin(program, 0, 0)
        else:
            self.queued = program

    def cancel_queued(self) -> None:
        if self.queued is not None:
            self._report_end(self.queued, protocol.CANCELLED)
            self.queued = None

    def abort(self) -> None:
        if self.program is not None:
            self._report_end(self.program, protocol.ABORTED)
            self.program = None
        self.cancel_queued()

    def make_way_for(self, program: "dict[str, Any]") -> None:
        """What a program that is cut short has on goes off, unless the new one's first step takes it over."""
        if self.program is not None:
            self._release_outputs(program["steps"][0].get("set", {}))
        self.abort()

    def control(self, elapsed_ms: int) -> None:
        program, step = self.program, self._step
        if program is None:
            return
        self.step_ms += elapsed_ms
        if self.step_ms < step["ms"]:
            return
        awaited = self._awaited()
        if awaited:
            if self.step_ms >= step["limit_ms"]:
                name = step["name"][:_NAME_IN_ADVICE]
                advice = f"Step '{name}' timed out waiting for {awaited}. Check that part, or raise the step's limit_s."
                self._parts.alarms.fault("step_timeout", awaited, advice)
            return
        # The overrun counts towards the next step, so that timing errors do not add up.
        overrun_ms = min(self.step_ms - step["ms"], elapsed_ms)
        if self.index + 1 < len(program["steps"]):
            self._begin(program, self.index + 1, overrun_ms)
            return
        self._report_end(program, protocol.COMPLETED)
        following, self.program, self.queued = self.queued, None, None
        if following is not None:
            self._begin(following, 0, overrun_ms)

    def _release_outputs(self, kept: "dict[str, Any]") -> None:
        for name, output in self._parts.outputs.items():
            if name not in kept:
                output.off()

    def _awaited(self) -> "str | None":
        """The first channel that is not yet in the range that the step waits for."""
        for name, (low, high) in self._step.get("until", {}).items():
            value = self._parts.recorder.channels[name].value
            if value is None or not low <= value <= high:
                return str(name)
        return None

    def _begin(self, program: "dict[str, Any]", index: int, overrun_ms: int) -> None:
        self.program, self.index, self.step_ms = program, index, overrun_ms
        self._step = step = program["steps"][index]
        self._parts.recorder.event(protocol.STEP, program=program["id"], index=index, name=step["name"])
        ramps = step.get("ramp", {})
        for name, counts in step.get("set", {}).items():
            self._parts.outputs[name].set(counts, ramps.get(name, 0))

    def _report_end(self, program: "dict[str, Any]", outcome: str) -> None:
        self._parts.recorder.event(protocol.END, program=program["id"], outcome=outcome)
