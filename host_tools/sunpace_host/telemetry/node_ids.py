"""The IDs by which nodes are known."""

import re

# They go into spreadsheets, where a leading sign or digit would stop being text.
NODE_ID = re.compile("[a-z][a-z0-9-]{0,63}")


def node_id(device: str) -> str:
    """A LoRaWAN device's own ID may start with a digit."""
    return device if device[:1].isalpha() else f"device-{device}"
