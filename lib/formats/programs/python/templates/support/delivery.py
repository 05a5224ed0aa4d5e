import json
from enum import Enum
from typing import Any

from pika.spec import Basic, BasicProperties


def quoted(value: str | bytes) -> str:
    """Quotes and escapes text, so that it fits on one line of a log."""
    return json.dumps(value.decode(errors="replace") if isinstance(value, bytes) else value, ensure_ascii=False)


class Outcome(Enum):
    """A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange."""

    ACK = "ack"
    REJECT = "reject"
    REQUEUE = "requeue"


class Delivery:
    def __init__(self, queue: str, method: Basic.Deliver, properties: BasicProperties, body: bytes) -> None:
        self.queue = queue
        self.method = method
        self.properties = properties
        self.body = body
        self.key = str(method.routing_key)
        self.text = body.decode(errors="replace")
        self.headers: dict[str, Any] = properties.headers or {}
    # template:if header

    def header(self, name: str) -> str | None:
        """A header's value as text."""
        if name not in self.headers:
            return None
        value = self.headers[name]
        if isinstance(value, str):
            return value
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)
    # template:end
    # template:if retries

    def retries(self) -> int:
        """How many times the message has been through a retry queue."""
        count = self.headers.get("x-retries")
        return max(0, int(count)) if isinstance(count, (int, float)) else 0
    # template:end
    # template:if attempt

    def attempt(self) -> int:
        """The attempt number, from 1. Only a quorum queue counts requeues. Other queues report one at most."""
        requeues = (self.headers.get("x-delivery-count") or 1) if self.method.redelivered else 0
        rejections = sum(
            death["count"]
            for death in self.headers.get("x-death", [])
            if death["queue"] == self.queue and death["reason"] == "rejected"
        )
        return 1 + requeues + rejections + self.retries()
    # template:end
