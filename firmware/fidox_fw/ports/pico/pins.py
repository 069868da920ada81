"""The Pico's power pins, apart from the rest of its port so that boot.py can have them at once."""

from machine import Pin


class _Output:
    def __init__(self, pin: int) -> None:
        self.set = Pin(pin, Pin.OUT, value=0).value


class PicoPins:
    def output_pin(self, pin: int) -> _Output:
        return _Output(pin)
