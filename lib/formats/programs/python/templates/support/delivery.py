import json
# template:if attempt
import threading
from collections import deque
# template:end
from enum import Enum
from typing import Any

from pika.spec import Basic, BasicProperties


def quoted(value: str | bytes) -> str:
    """Quotes and escapes text, so that it fits on one line of a log."""
    return json.dumps(value.decode(errors="replace") if isinstance(value, bytes) else value, ensure_ascii=False)


class Outcome(Enum):
    """A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange.

    A nack requeues a message, but from RabbitMQ 4.3 it does not count towards a quorum queue's delivery limit.
    """

    ACK = "ack"
    REJECT = "reject"
    REQUEUE = "requeue"
    NACK = "nack"
    NACK_WITHOUT_REQUEUE = "nack-without-requeue"

    @property
    def is_requeue(self) -> bool:
        return self in (Outcome.REQUEUE, Outcome.NACK)
# template:if attempt


# The messages that this program has requeued and not yet settled again, as (fingerprint, count), oldest first.
_requeued: deque[tuple[int, int]] = deque(maxlen=10_000)
_requeued_lock = threading.RLock()
# template:end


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
        """The attempt number, from 1. It counts requeues, rejections from this queue, and retries."""
        rejections = sum(
            death["count"]
            for death in self.headers.get("x-death", [])
            if death["queue"] == self.queue and death["reason"] == "rejected"
        )
        return 1 + self._requeues() + rejections + self.retries()

    def remember(self, outcome: Outcome) -> None:
        """Call this before the message is settled, so that its next delivery knows how often it was requeued."""
        with _requeued_lock:
            count = self._requeues() + 1
            if entry := self._find_requeued():
                _requeued.remove(entry)
            if outcome.is_requeue:
                _requeued.append((self._fingerprint(), count))

    def _requeues(self) -> int:
        """A quorum queue counts requeues in a header, and a classic queue only sets `redelivered`.

        From RabbitMQ 4.0, a dead letter may have both from its earlier queue, so then only this program's own count
        is used.
        """
        _, own = self._find_requeued() or (0, 0)
        if not self.method.redelivered or "x-death" in self.headers:
            return own
        return max(own, self.headers.get("x-acquired-count") or self.headers.get("x-delivery-count") or 1)

    def _find_requeued(self) -> tuple[int, int] | None:
        if not self.method.redelivered:
            return None
        fingerprint = self._fingerprint()
        with _requeued_lock:
            return next((entry for entry in _requeued if entry[0] == fingerprint), None)

    def _fingerprint(self) -> int:
        return hash((self.queue, self.key, self.properties.message_id, str(self.headers.get("x-death")), self.body))
    # template:end
