"""One actor on MQTT, in wall time."""
