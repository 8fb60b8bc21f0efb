"""Digests and seeds that depend on what a thing is, never on its place in a list."""

import hashlib
import json

import numpy as np

from elsp_cli.model.features import YAO_FEATURES, Feature
from elsp_cli.model.instance import Instance

# Every key has held these since the first release. Others enter only when away from their default.
_ALWAYS_IN_KEY = (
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
    for table in _ALWAYS_IN_KEY:
        numbers.update(getattr(instance, table).astype("<f8").tobytes())
    for feature in sorted(instance.features - YAO_FEATURES):
        numbers.update(feature.encode())
        if feature is Feature.CHANGEOVERS:
            for machine in range(1 if instance.identical_machines else len(instance.machines)):
                numbers.update(np.array(instance.changeovers(machine), "<f8").tobytes())
        else:
            numbers.update(np.array(getattr(instance, feature), "<f8").tobytes())
    return digest(instance.products, instance.machines, numbers.hexdigest())


def stream_seed(stream: str, purpose: str, replication: int, bits: int) -> int:
    raw = hashlib.sha256(f"{stream} {purpose} {replication}".encode()).digest()
    return int.from_bytes(raw, "big") >> (256 - bits)
