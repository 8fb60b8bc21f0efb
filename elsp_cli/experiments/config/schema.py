"""The JSON Schema of a config. `python -m elsp_cli.experiments.config.schema FILE` writes it."""

import json
import sys
from pathlib import Path

from elsp_cli.experiments.config.keys import Config


def config_schema() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(schema | Config.model_json_schema(), indent=2) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(config_schema(), encoding="utf-8")
