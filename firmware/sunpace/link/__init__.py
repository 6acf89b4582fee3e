"""The wire protocol, bytes in and bytes out. The host uses the same code."""
