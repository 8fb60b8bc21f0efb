"""Digests and seeds that depend on what a thing is, never on its place in a list."""

import hashlib
import json

from elsp_cli.model.instance import Instance

_TABLES = (
    "demand_rate",
    "production_rate",
    "setup_time",
    "setup_cost",
    "holding_cost",
    "deterioration_rate",
    "deterioration_cost",
    "allowed",
)


def digest(*parts: object) -> str:
    """96 bits, as hexadecimal digits, from anything that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def instance_digest(instance: Instance) -> str:
    numbers = hashlib.sha256()
    for table in _TABLES:
        numbers.update(getattr(instance, table).astype("<f8").tobytes())
    return digest(instance.products, instance.machines, numbers.hexdigest())


def stream_seed(stream: str, purpose: str, replication: int, bits: int) -> int:
    raw = hashlib.sha256(f"{stream} {purpose} {replication}".encode()).digest()
    return int.from_bytes(raw, "big") >> (256 - bits)
