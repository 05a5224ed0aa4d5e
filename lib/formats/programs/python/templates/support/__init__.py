"""Connections, confirms, acks and shutdown."""
