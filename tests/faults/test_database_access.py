"""The URLs, roles and databases that operators bring."""

import secrets

import pytest
from cluster import PROGRAMS, name_in
from program import croupier, documented, run
from reckoning import reckon
from tables import Tables

# Each with whether it asks for TLS.
URLS = {
    "postgres://postgres:{password}@127.0.0.1:{port}/{database}?sslmode=verify-full&sslrootcert={ca}": True,
    "postgres://postgres:{password}@127.0.0.1:{port}/{database}?sslmode=verify-ca&sslrootcert={ca}": True,
    "postgres://postgres:{password}@127.0.0.1:{port}/{database}?sslrootcert={ca}&channel_binding=require": True,
    "postgresql://postgres:{password}@127.0.0.1/{database}?port={port}&gssencmode=disable&sslmode=disable": False,
    "postgres://postgres@127.0.0.1:{port}/{database}?target_session_attrs=primary&sslmode=disable": False,
    "postgres:///?hostaddr=127.0.0.1&port={port}&user=postgres&dbname={database}&sslmode=disable": False,
    "postgres://postgres@/{database}?host={folder}&port={port}&sslmode=require": False,
}


@pytest.mark.parametrize("pattern", URLS)
def test_a_url_reaches_what_it_reaches_in_psql(serve, cluster, pattern):
    database = name_in(cluster.new_database())
    url = pattern.format(**vars(cluster), database=database, ca=cluster.certificates.ca)
    # A password in the URL wins.
    env = {"PGPASSWORD": "wrong" if "{password}" in pattern else cluster.password}
    assert serve("--database-url", url, env=env).endpoint.post("/decks").status == 201

    sessions = (
        "pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE datname = current_database() AND usename IS NOT NULL"
    )
    query = f"SELECT DISTINCT ssl, client_addr IS NULL, (SELECT count(*) FROM entries) FROM {sessions}"
    letter = {True: "t", False: "f"}
    expected = f"{letter[URLS[pattern]]}|{letter['{folder}' in pattern]}|1"
    assert run(PROGRAMS / "psql", "-XAt", "-c", query, url, env=env) == expected


def test_a_role_with_the_documented_grants_serves_and_cannot_create(serve, cluster, tmp_path):
    url, password = cluster.new_database(), secrets.token_hex()
    cluster.sql(f"CREATE ROLE croupier_service LOGIN PASSWORD '{password}'")
    limited = ["--database-url", url.replace(f"postgres:{cluster.password}", f"croupier_service:{password}")]
    cluster.sql("REVOKE CREATE ON SCHEMA public FROM PUBLIC", name_in(url))
    assert "grants" in croupier("serve", "--listen=127.0.0.1:0", *limited, cwd=tmp_path, status=2)

    serve("--database-url", url).stop()
    cluster.sql(documented("operate/postgresql.md", "Roles"), name_in(url))
    service = serve(*limited)
    reckon(service.endpoint, Tables(service.endpoint).play(50))
    croupier("backup", tmp_path / "backup.db", *limited)


@pytest.mark.parametrize(
    "theirs",
    [
        "CREATE TABLE schema_versions (version bigint PRIMARY KEY)",
        "CREATE TABLE schema_versions (version bigint PRIMARY KEY); INSERT INTO schema_versions VALUES (1)",
        "CREATE TABLE schema_versions (version text, applied date); CREATE TABLE head (frontier text)",
    ],
)
def test_another_programs_schema_versions_is_refused_and_untouched(cluster, tmp_path, theirs):
    url = cluster.new_database()
    cluster.sql(theirs, name_in(url))
    contents = "SELECT relname, (SELECT count(*) FROM schema_versions) FROM pg_class ORDER BY 1"
    before = cluster.sql(contents, name_in(url))
    for command in (["serve", "--listen=127.0.0.1:0"], ["backup", "backup.db"]):
        assert "another program's" in croupier(*command, "--database-url", url, cwd=tmp_path, status=2)
    assert cluster.sql(contents, name_in(url)) == before
