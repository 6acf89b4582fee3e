"""How hosts reach a node: the wire, packets, a UART and MQTT."""
