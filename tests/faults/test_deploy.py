"""The files that an operator installs beside the binary."""

import json
import re
import shutil

from program import BINARY, REPOSITORY, run

ALERTS = REPOSITORY / "deploy/alerts.yaml"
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
]


def test_each_alert_fires_on_its_fault_alone(tmp_path):
    def case(changed, values, alerts):
        series = [{"series": name, "values": values} for name, values in (HEALTHY | {changed: values}).items()]
        firing = 'count by (alertname) (ALERTS{alertstate="firing"})'
        samples = [{"labels": f'{{alertname="{alert}"}}', "value": 1} for alert in alerts]
        expectation = {"expr": firing, "eval_time": "60m", "exp_samples": samples}
        return {"interval": "1m", "input_series": series, "promql_expr_test": [expectation]}

    tests = tmp_path / "tests.json"
    tests.write_text(json.dumps({"rule_files": [str(ALERTS)], "tests": [case(*change) for change in CHANGES]}))
    run("promtool", "check", "rules", ALERTS)
    run("promtool", "test", "rules", tests)
    assert set(re.findall(r"alert: (\w+)", ALERTS.read_text())) == {name for *_, names in CHANGES for name in names}


def test_the_alerts_name_metrics_that_the_service_has(serve):
    served = {name.partition("{")[0] for name in serve().endpoint.metrics()}
    assert set(re.findall(r"croupier_\w+", ALERTS.read_text())) <= served


def test_the_systemd_unit_is_valid_and_confined(tmp_path):
    unit = tmp_path / "croupier.service"
    unit.write_text((REPOSITORY / "deploy" / unit.name).read_text().replace("/usr/local/bin/croupier", BINARY))
    # An unknown setting is only a remark on standard error.
    assert run("sh", "-c", f"systemd-analyze verify --man=no {unit} 2>&1") == ""
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_a_checkout_with_autocrlf_has_the_same_bytes(tmp_path):
    source, clone = tmp_path / "source", tmp_path / "clone"
    names = [name for name in run("git", "ls-files", "-z", cwd=REPOSITORY).split("\0") if (REPOSITORY / name).is_file()]
    for name in names:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(REPOSITORY / name, source / name)
    run("git", "init", "--quiet", source)
    run("git", "add", "--force", ".", cwd=source)
    run("git", "-c", "core.autocrlf=true", "checkout-index", "--all", f"--prefix={clone}/", cwd=source)
    assert [name for name in names if (clone / name).read_bytes() != (source / name).read_bytes()] == []
