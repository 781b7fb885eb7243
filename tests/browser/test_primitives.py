"""The page's own cryptography, against OpenSSL's."""

import hashlib
import random

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from harness import REPOSITORY

GROUP_ORDER = 2**252 + 27742317777372353535851937790883648493


@pytest.fixture(scope="module")
def run(browser):
    """Maps a JavaScript function of a core module and some byte strings over a list of cases."""
    page = browser.new_page()
    core = REPOSITORY / "clients/js/src/checks"
    page.route("**/*", lambda route: route.fulfill(body="", content_type="text/html"))
    page.route("**/*.js", lambda route: route.fulfill(path=core / route.request.url.rsplit("/", 1)[1]))
    page.goto("http://modules.test/")

    def evaluate(module, function, cases):
        script = f"""async cases => {{
            const [module, bytes] = [await import("/{module}"), await import("/bytes.js")];
            const results = cases.map(inputs => ({function})(module, ...inputs.map(bytes.fromHex)));
            return results.map(result => result instanceof Uint8Array ? bytes.toHex(result) : result);
        }}"""
        return page.evaluate(script, [[value.hex() for value in case] for case in cases])

    yield evaluate
    page.context.close()


def verifies(run, cases):
    return run("ed25519.js", "(module, ...inputs) => module.verifiesEd25519(...inputs)", cases)


def signed(rng):
    key = Ed25519PrivateKey.from_private_bytes(rng.randbytes(32))
    message = rng.randbytes(rng.randrange(1, 200))
    return key.public_key().public_bytes_raw(), message, key.sign(message)


@pytest.mark.parametrize("name", ["sha256", "sha512"])
def test_hashes_at_every_padding_length(run, name):
    messages = [random.Random(length).randbytes(length) for length in [*range(260), 70_000]]
    digests = run("sha2.js", f"(module, message) => module.{name}(message)", [[message] for message in messages])
    assert digests == [hashlib.new(name, message).hexdigest() for message in messages]


def test_keystream_across_256_blocks(run):
    keys = [bytes(32), b"\xff" * 32, random.Random(1).randbytes(32)]
    streams = run("chacha20.js", "(module, key) => new module.Keystream(key).bytes(17000)", [[key] for key in keys])
    ciphers = [Cipher(algorithms.ChaCha20(key, bytes(16)), None).encryptor() for key in keys]
    assert streams == [cipher.update(bytes(17000)).hex() for cipher in ciphers]


def test_signatures_verify_until_one_bit_changes(run):
    rng = random.Random(2)
    good = [signed(rng) for _ in range(60)]
    bad = [[bytearray(part) for part in case] for case in good]
    for number, case in enumerate(bad):
        part = case[number % 3]
        part[rng.randrange(len(part))] ^= 1 << rng.randrange(8)
    assert verifies(run, good + bad) == [True] * 60 + [False] * 60


def test_signatures_that_satisfy_the_equation_but_prove_nothing(run):
    key, message, signature = signed(random.Random(3))
    unreduced = (int.from_bytes(signature[32:], "little") + GROUP_ORDER).to_bytes(32, "little")
    neutral, base, one = (1).to_bytes(32, "little"), b"\x58" + b"\x66" * 31, (1).to_bytes(32, "little")
    cases = [
        (key, message, signature[:32] + unreduced),
        (key, message, signature + b"\0"),
        (neutral, message, base + one),
    ]
    assert verifies(run, cases) == [False] * 3


def test_paths_climb_in_a_log_of_more_than_2_to_the_32_entries(run):
    leaf, sibling = b"l" * 32, b"s" * 32
    function = "(module, leaf, sibling) => module.climb(leaf, 2 ** 40, 2 ** 40 + 1, [sibling])"
    assert run("merkle.js", function, [[leaf, sibling]]) == [hashlib.sha256(b"\1" + sibling + leaf).hexdigest()]
