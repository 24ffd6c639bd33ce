"""Districts of one location, A, with one track circuit, 1T, and circuits of a test's own."""

AWKWARD_COMMENT = "<img src=x onerror=alert(1)></text><script>&amp;"


def circuit_folder(folder, text):
    (folder / "own.circuit").write_text(text, encoding="utf-8")
    (folder / "district.toml").write_text(
        'name = "own"\n'
        '[[road]]\nplan = [{ track = "1T", length = "1 km", at = "A" }]\n'
        '[location.A]\ncircuit = "own"\n'
    )
    return str(folder)


def chain_folder(folder, relays):
    """R1 repeats the track relay, and each of the others repeats R1. Rn is in circuit n."""
    circuits = (
        f"relay R{n}\n# Number {n}.\nB - {'R1' if n > 1 else '1TR'} - (R{n}) - N\n"
        for n in range(1, relays + 1)
    )
    return circuit_folder(folder, "".join(circuits))
