"""What `croupier status` says of a real witness."""

import json

from house import WitnessedLog
from programs import CROUPIER, eventually, run


def test_the_status_tells_the_last_cosignature_and_a_witness_that_fails(log: WitnessedLog) -> None:
    def words() -> str:
        # It exits 1 throughout, as there has been no backup.
        return run(CROUPIER, "status", log.service.url, code=1)

    eventually(lambda: " ago, at 2 entries\n" in words())
    assert "witness" not in words()

    log.witness.stop()
    log.service.deal()
    eventually(lambda: "a witness gives no usable answer" in words())
    witnesses = json.loads(log.service.get("/status"))["witnesses"]
    assert witnesses["failing"] == 1
    assert witnesses["disagreeing"] == 0
    assert witnesses["last_cosigned"]["size"] == 2
