import pytest

from primemill.engine.errors import InputError
from primemill.tasks.address import Address, parse_address
from primemill.workers.ports import Endpoint, from_outside, parse_endpoint


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("redis://host", Address(host="host")),
        ("valkey://host:7000/3", Address(host="host", port=7000, db=3)),
        (
            "rediss://ann:pw@[::1]:7000",
            Address(host="::1", port=7000, username="ann", password="pw", tls=True),
        ),
        ("redis://:a@b/c?d#e:f@host/2", Address(host="host", db=2, password="a@b/c?d#e:f")),
        ("redis://:100%25%20%C3%A9@host", Address(host="host", password="100% é")),
        ("redis://host?password=a@b&db=1", Address(host="host", db=1, password="a@b")),
        ("unix:///run/a@b.sock?db=2", Address(socket="/run/a@b.sock", db=2)),
        ("unix://ann:p@w@/run/r.sock", Address(socket="/run/r.sock", username="ann", password="p@w")),
    ],
)
def test_a_url_is_read_and_written_back(url, address):
    assert parse_address(url) == address
    assert parse_address(address.url) == address


def test_an_address_prints_without_its_password():
    address = parse_address("redis://ann:tiger@lily@host")
    assert f"{address} {address!r}" == "redis://host:6379/0 Address(redis://host:6379/0)"
    assert address.redact(f"tiger@lily in {address.broker_url}") == "*** in redis://ann:***@host:6379/0"


@pytest.mark.parametrize(
    "url",
    [
        "tiger@host",
        "http://:tiger@host",
        "redis://:tiger",
        "redis://ann:tiger",
        "redis://:tiger@",
        "redis://:tiger@host:70000",
        "redis://:tiger@host/tiger",
        "redis://:tiger@host/-1",
        "redis://:tiger@a..b",
        "redis://:tiger\udcff@host",
        "redis://host?tiger=1",
        "rediss://:tiger@host?ssl_cert_reqs=none",
        "rediss://:tiger@host?ssl_ca_certs=/no/tiger",
        "unix://tiger",
    ],
)
def test_a_bad_url_is_refused_without_repeating_it(url):
    with pytest.raises(InputError) as refusal:
        parse_address(url)
    assert "tiger" not in str(refusal.value)


def test_an_address_to_listen_on_is_resolved():
    assert parse_endpoint("localhost:6379") == Endpoint("127.0.0.1", 6379)
    assert str(parse_endpoint("[::1]:7")) == "[::1]:7"


@pytest.mark.parametrize(
    "text", ["", "6379", ":6379", "localhost", "localhost:", "localhost:65536", "a..b:1"]
)
def test_a_bad_address_to_listen_on_is_refused(text):
    with pytest.raises(InputError):
        parse_endpoint(text)


@pytest.mark.parametrize("text", [":tiger@127.0.0.1:6379", f"redis://:{'tiger' * 20}@127.0.0.1:6379"])
def test_a_url_given_as_the_address_to_listen_on_is_not_repeated(text):
    with pytest.raises(InputError) as refusal:
        parse_endpoint(text)
    assert "tiger" not in str(refusal.value)


def test_workers_are_never_told_to_connect_to_the_wildcard_address():
    assert not from_outside(Endpoint("0.0.0.0", 6379)).on_every_interface
