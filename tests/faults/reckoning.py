"""How every fault ends: what the tables were told is compared with the log and the reveals, and the log is audited."""

import json

from program import croupier

TILE_WIDTH = 256


def log_size(endpoint):
    return int(endpoint.get("/log/checkpoint", endpoint.auditor).body.splitlines()[1])


def entries(endpoint):
    size = log_size(endpoint)
    found = []
    for tile, start in enumerate(range(0, size, TILE_WIDTH)):
        path = f"x{tile // 1000:03}/{tile % 1000:03}".removeprefix("x000/")
        partial = f".p/{size - start}" if size - start < TILE_WIDTH else ""
        bundle = endpoint.get(f"/log/tile/entries/{path}{partial}", endpoint.auditor).body
        while bundle:
            end = 2 + int.from_bytes(bundle[:2], "big")
            found.append(json.loads(bundle[2:end]))
            bundle = bundle[end:]
    assert len(found) == size
    return found


def audit(endpoint, *flags):
    trust = ["--ca", endpoint.ca] if endpoint.ca else []
    arguments = [endpoint.url, "--log-key", endpoint.log_key(), "--json", *trust, *flags]
    report = json.loads(croupier("audit", *arguments, env={"CROUPIER_TOKEN": endpoint.auditor}))
    assert report["ok"] is True and report["findings"] == []
    return report


def reckon(endpoint, tables, *audit_flags, start=0):
    """From `start` on, the log holds exactly what was acknowledged, once each and with the same cards. Returns the counts."""
    log = entries(endpoint)
    assert tables.told, "nothing was dealt"
    acknowledged = []
    with endpoint.caller(endpoint.auditor) as auditor:
        for reference, told in tables.told.items():
            shoe = told.shoe["id"]
            acknowledged += [(shoe, "committed", reference), (shoe, "closed", "")]
            acknowledged += [(shoe, "drawn", name) for name in told.draws]
            answer = auditor.send("GET", f"/decks/{shoe}/reveal")
            assert answer.status == 200, f"an acknowledged shoe is lost: {answer.body}"
            reveal = answer.json()
            assert reveal["commitment"] == told.shoe["commitment"]
            seen = told.shoe.get("cards") or [card for draw in told.draws.values() for card in draw["cards"]]
            assert seen == reveal["cards"][: len(seen)], "cards were skipped, changed or dealt twice"
            for name, draw in told.draws.items():
                entry = log[draw["log_index"]]
                assert (entry["id"], entry["reference"], entry["position"]) == (shoe, name, draw["position"])
    logged = [(entry["id"], entry["event"], entry.get("reference", "")) for entry in log[start:]]
    assert not set(acknowledged) - set(logged), "acknowledged, and not in the log"
    assert len(logged) == len(acknowledged), "in the log twice, or never acknowledged"
    report, shoes = audit(endpoint, *audit_flags), sum(entry["event"] == "committed" for entry in log)
    assert (report["size"], report["dealers"]["dealer"]["reveals_verified"]) == (len(log), shoes)
    return tables.counts()


def verify(document, log_key):
    """Checks a reveal or a receipt offline."""
    assert json.loads(croupier("verify", "-", "--log-key", log_key, "--json", input=document.decode()))["ok"] is True
