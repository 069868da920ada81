from support.tutorial import Checkout


def test_the_tutorial_gives_a_driver_that_runs_in_micropython(tmp_path):
    printed = Checkout(tmp_path).follow("add-a-driver.md")
    assert "1 passed" in printed
    assert "1 of 1 scenarios pass on the emulated micropython board" in printed
