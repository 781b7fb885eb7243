"""At a million shuffles the battery passes the service's shuffle and fails all ten controls."""

from command import lab, measured

if __name__ == "__main__":
    report = lab("report", "--seed", 1)
    assert (report["shuffles"], report["verdict"], len(measured(report))) == (1_000_000, "pass", 16), report["tests"]
    controls = {control["name"]: control for control in report["controls"]}
    verdicts = {name: control["verdict"] for name, control in controls.items()}
    assert list(verdicts.values()) == ["fail"] * 10, verdicts
    # 116 are expected, with a standard deviation of 11.
    repeats = measured(controls["small-seed"])["duplicates"]["statistic"]
    assert 80 < repeats < 152, repeats
    print(f"a million shuffles: the service passes, all 10 controls fail, a 32-bit seed repeats {repeats:.0f} decks")
