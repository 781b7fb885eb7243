"""The alert rules, on made-up series, by promtool."""

import json
import re
from pathlib import Path

from program import REPOSITORY, run

ALERTS = REPOSITORY / "deploy/alerts.yaml"
FREE_DISK = "croupier_disk_free_bytes"
UNAUTHORIZED = 'croupier_responses_total{status="401"}'
FIRST_KEY = 'croupier_service_info{job="croupier",log_key="first",version="1"}'
FIRST_KEY_UPGRADED = 'croupier_service_info{job="croupier",log_key="first",version="2"}'
SECOND_KEY = 'croupier_service_info{job="croupier",log_key="second",version="1"}'
OTHER_JOBS_KEY = 'croupier_service_info{job="rehearsal",log_key="second",version="1"}'

# An hour of each series, a value a minute.
HEALTHY = {
    'up{job="croupier"}': "1x60",
    "croupier_ready": "1x60",
    "croupier_failed_batches_total": "3x60",
    "croupier_damage_met_total": "0x60",
    "croupier_self_check_failed": "0x60",
    'croupier_batch_seconds_bucket{le="0.256"}': "0+60x60",
    'croupier_batch_seconds_bucket{le="1.024"}': "0+60x60",
    'croupier_batch_seconds_bucket{le="+Inf"}': "0+60x60",
    "croupier_paused": "0x60",
    "croupier_expired_shoes_total": "0+0.1x60",
    "croupier_abandoned_shoes_total": "0+0.1x60",
    "croupier_certificate_expiry_seconds": "0x60",
    "croupier_reload_failed": "0x60",
    "croupier_keyring_unfit": "0x60",
    "croupier_checkpoint_file_failed": "0x60",
    "croupier_backup_time_seconds": "1x60",
    FREE_DISK: "500x60",
    "croupier_disk_size_bytes": "1000x60",
    FIRST_KEY: "1x60",
    UNAUTHORIZED: "0x60",
    "croupier_witnessed_age_seconds": "60x60",
    "croupier_witnesses_failing": "0x60",
    "croupier_witnesses_disagreeing": "0x60",
}
# One series changed, and the alerts that must then be firing at the hour's end.
CHANGES = [
    ("croupier_certificate_expiry_seconds", f"{15 * 86400}x60", []),
    ("croupier_certificate_expiry_seconds", f"{13 * 86400}x60", ["CroupierCertificateExpiring"]),
    ('up{job="croupier"}', "1x50 0x9", ["CroupierReplicaOut"]),
    ("croupier_ready", "1x57 0x2", ["CroupierCannotDeal"]),
    ("croupier_ready", "1x50 0x9", ["CroupierCannotDeal", "CroupierReplicaOut"]),
    ("croupier_failed_batches_total", "0+1x60", ["CroupierWritesFailing"]),
    ("croupier_damage_met_total", "0x55 1x4", ["CroupierDamage"]),
    ("croupier_self_check_failed", "0x58 1x1", ["CroupierSelfCheckFailed"]),
    ('croupier_batch_seconds_bucket{le="0.256"}', "0+30x60", ["CroupierSlowWrites"]),
    ("croupier_paused", "1x60", ["CroupierPaused"]),
    ("croupier_expired_shoes_total", "0+1x60", ["CroupierShoesExpiring"]),
    ("croupier_abandoned_shoes_total", "0+1x60", ["CroupierShoesAbandoned"]),
    ("croupier_reload_failed", "0x58 1x1", ["CroupierReloadFailed"]),
    ("croupier_keyring_unfit", "0x58 1x1", ["CroupierKeyringUnfit"]),
    ("croupier_checkpoint_file_failed", "0x50 1x9", ["CroupierCheckpointFileFailed"]),
    (FREE_DISK, "110x60", []),
    (FREE_DISK, "90x60", ["CroupierDiskFilling"]),
    (FREE_DISK, "390-0.1x60", []),
    (FREE_DISK, "390-1x60", ["CroupierDiskFilling"]),
    (FREE_DISK, "900-1x60", []),
    (UNAUTHORIZED, "0x45 3+3x14", []),
    (UNAUTHORIZED, "0x45 60+60x14", ["CroupierUnauthorizedRising"]),
    ("croupier_witnessed_age_seconds", "60x54 60+60x5", []),
    ("croupier_witnessed_age_seconds", "60x50 60+60x9", ["CroupierCosignatureOld"]),
    ("croupier_witnesses_failing", "0x57 1x2", []),
    ("croupier_witnesses_failing", "0x50 1x9", ["CroupierWitnessFailing"]),
    ("croupier_witnesses_disagreeing", "0x59 1", ["CroupierWitnessDisagrees"]),
]
# Histories of 28 hours, a value a minute, and the alerts that must be firing at their end.
HISTORIES = [
    ({"croupier_backup_time_seconds": "0x1680"}, ["CroupierBackupOld"]),
    ({"croupier_backup_time_seconds": "0x59 3600x1620"}, ["CroupierBackupOld"]),
    ({"croupier_backup_time_seconds": "0x179 10800x1500"}, []),
    # A replica that cannot read the database knows of no backup, and the other knows better.
    ({"croupier_backup_time_seconds": "0x179 10800x1500", 'croupier_backup_time_seconds{instance="b"}': "0x1680"}, []),
    ({FIRST_KEY: "1x600", SECOND_KEY: "_x700 1x980"}, ["CroupierLogKeyChanged"]),
    ({FIRST_KEY: "1x1680", SECOND_KEY: "1x1680"}, ["CroupierLogKeyChanged"]),
    ({FIRST_KEY: "1x100", SECOND_KEY: "_x101 1x1579"}, []),
    ({FIRST_KEY: "1x600", FIRST_KEY_UPGRADED: "_x601 1x1079"}, []),
    ({FIRST_KEY: "1x1680", OTHER_JOBS_KEY: "1x1680"}, []),
    ({UNAUTHORIZED: "0+60x1680"}, []),
    ({UNAUTHORIZED: "0+60x1650 99600+600x29"}, ["CroupierUnauthorizedRising"]),
    # A restart sets the counter back.
    ({UNAUTHORIZED: "0+60x1670 0+60x9"}, []),
]


def require_firing(folder: Path, cases: list[tuple[dict[str, str], list[str]]], after: str, every: str) -> None:
    """Each case has the values of some series, and all the alerts that must be firing `after` their start.

    The rules are evaluated `every` so often, which decides how long promtool takes.
    """
    tests = []
    for series, alerts in cases:
        expectation = {
            "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
            "eval_time": after,
            "exp_samples": [{"labels": f'{{alertname="{alert}"}}', "value": 1} for alert in alerts],
        }
        inputs = [{"series": name, "values": values} for name, values in series.items()]
        tests.append({"name": str(series), "interval": "1m", "input_series": inputs, "promql_expr_test": [expectation]})
    file = folder / "tests.json"
    file.write_text(json.dumps({"rule_files": [str(ALERTS)], "evaluation_interval": every, "tests": tests}))
    run("promtool", "test", "rules", file)


def test_each_alert_fires_on_its_fault_alone(tmp_path: Path) -> None:
    run("promtool", "check", "rules", ALERTS)
    cases = [(HEALTHY | {changed: values}, alerts) for changed, values, alerts in CHANGES]
    require_firing(tmp_path, cases, after="60m", every="1m")


def test_the_alerts_that_remember_a_day(tmp_path: Path) -> None:
    cases = [(series | {"croupier_ready": "1x1680"}, alerts) for series, alerts in HISTORIES]
    require_firing(tmp_path, cases, after="28h", every="20m")


def test_each_alert_is_tested_and_the_manual_says_what_to_do() -> None:
    alerts = set(re.findall(r"alert: (\w+)", ALERTS.read_text()))
    assert alerts == {name for *_, names in CHANGES + HISTORIES for name in names}
    page = (REPOSITORY / "docs/operate/monitoring.md").read_text()
    assert alerts == set(re.findall(r"`(Croupier[A-Z]\w+)`", page))
