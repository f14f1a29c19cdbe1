"""A store that waiting cannot mend is named in one line, and one that it can mend is waited for."""

import re
import subprocess
from pathlib import Path

import pytest
import redis

from benchmarks.processes import OutsideRedis, Supervised, free_port
from worker import rights
from worker.preflight import UnusableStoreError, check_store, check_url

SECRET = "a-wrong-secret"


def certificate(folder, name):
    files = folder / f"{name}.crt", folder / f"{name}.key"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
    names = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command.split(), *names, "-out", files[0], "-keyout", files[1]], check=True)
    return files


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """It has a plain port, and one for TLS that wants a client certificate."""
    folder, port = tmp_path_factory.mktemp("unusable"), free_port()
    own, key = certificate(folder, "own")
    certificate(folder, "other")
    tls = ["--tls-port", port, "--tls-cert-file", own, "--tls-key-file", key, "--tls-ca-cert-file", own]
    with OutsideRedis(folder, options=tls) as started:
        started.tls_url = f"rediss://:{started.password}@127.0.0.1:{port}/0"
        yield started


def refusal(url):
    with pytest.raises(UnusableStoreError) as caught:
        check_store(url)
    assert "\n" not in str(caught.value)
    assert SECRET not in str(caught.value)
    return str(caught.value)


def user(store, rules, database=0):
    store.client.execute_command("ACL", "SETUSER", "u", "reset", "on", f">{SECRET}", *rules.split())
    return f"redis://u:{SECRET}@127.0.0.1:{store.port}/{database}"


@pytest.mark.parametrize(
    ("login", "database", "named"),
    [
        (f":{SECRET}@", 0, "refused the user name or password"),
        (f"nobody:{SECRET}@", 0, "refused the user name or password"),
        ("", 0, "needs a password"),
        (":{password}@", 99, "refused database 99"),
    ],
)
def test_a_wrong_login_or_database_is_named(store, login, database, named):
    assert named in refusal(
        f"redis://{login.format(password=store.password)}127.0.0.1:{store.port}/{database}"
    )


@pytest.mark.parametrize(
    "files",
    [
        "",
        "ssl_ca_certs={0}/other.crt",
        "ssl_ca_certs={0}/missing.crt",
        "ssl_ca_certs={0}/own.key",
        "ssl_ca_certs={0}/own.crt&ssl_certfile={0}/own.crt&ssl_keyfile={0}/other.key",
    ],
)
def test_a_wrong_certificate_is_named(store, files):
    assert "certificate" in refusal(f"{store.tls_url}?{files.format(store.folder)}")


@pytest.mark.parametrize(
    ("command", "client"),
    [("serve", ""), ("worker", "&ssl_certfile={0}/other.crt&ssl_keyfile={0}/other.key")],
)
def test_the_commands_exit_with_one_line(store, tmp_path, command, client):
    url = store.tls_url + ("?ssl_ca_certs={0}/own.crt" + client).format(store.folder)
    with Supervised(tmp_path, [command, "--redis-url", url], environment={"FRONTHAUL_PORT": "0"}) as attempt:
        assert attempt.process.wait(60) == 1
    (line,) = [line for line in attempt.log_text().splitlines() if not line.startswith("{")]
    assert "certificate" in line
    assert store.password not in attempt.log_text()


def test_the_right_certificates_work(store):
    own = store.folder / "own"
    files = f"ssl_ca_certs={own}.crt&ssl_certfile={own}.crt&ssl_keyfile={own}.key"
    check_store(store.tls_url.replace("/0", "/3?") + files)
    assert "db3" in store.client.info("keyspace")


@pytest.mark.parametrize(
    "url", ["redis://h/jobs", "redis://h/-1", "redis://h/0?ssl_ca_certs=x", "redis://h?a=b"]
)
def test_an_address_that_would_be_misread_is_refused(url):
    with pytest.raises(ValueError, match=r"database|options"):
        check_url(url)


def test_another_kind_of_server_is_named(service):
    assert "does not answer as Redis" in refusal(service.url.replace("http", "redis"))


def test_a_store_that_is_away_or_still_a_replica_is_waited_for(store):
    with pytest.raises(redis.ConnectionError):
        check_store(f"redis://127.0.0.1:{free_port()}")
    store.client.replicaof("127.0.0.1", free_port())
    try:
        with pytest.raises(redis.ReadOnlyError):
            check_store(store.url.replace("/0", "/4"))
    finally:
        store.client.replicaof("no", "one")


@pytest.mark.parametrize("command", ["multi", *rights.COMMANDS])
def test_a_missing_command_is_named(store, command):
    assert f": +{command}. " in refusal(user(store, f"~* &* +@all -{command}"))


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ("~* +@all", "&fronthaul:*"),
        ("~* &fronthaul:ended +@all", "&fronthaul:*"),
        ("~fronthaul:* &* +@all", "~rq:*"),
        ("~rq:* %R~fronthaul:* &* +@all", "~fronthaul:*"),
        ("~* &* +@all -@scripting", "+evalsha +script|load"),
    ],
)
def test_missing_keys_channels_and_categories_are_named(store, rules, named):
    assert f": {named}. " in refusal(user(store, rules))


def test_another_database_needs_select(store):
    assert "+select" in refusal(user(store, "~* &* +@all -select", database=1))


def test_the_check_needs_no_dangerous_right_and_writes_only_the_format(store):
    check_store(user(store, "~* &* +@all -@dangerous", database=2))
    assert store.client.info("keyspace")["db2"]["keys"] == 1


def test_the_rights_that_are_checked_are_the_commands_that_are_sent():
    folder = Path(rights.__file__).parent
    source = "".join(path.read_text() for path in [*folder.glob("*.py"), *folder.glob("lua/*.lua")])
    sent = set(re.findall(r"""(?:call|call, |command|= |\[)\(?\s*["']([A-Z]+)["'],?[ )]""", source))
    assert {name.lower() for name in sent} == {name.split("|")[0] for name in rights.COMMANDS}
