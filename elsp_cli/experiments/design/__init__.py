"""From a config to its instances and runs."""
