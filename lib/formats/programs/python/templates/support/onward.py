"""Reply, forward and retry. The received message is acked only after the broker has confirmed the new one."""

import copy
import re
from typing import Any

from pika.spec import BasicProperties

from support.delivery import Delivery, Outcome
from support.publisher import Publisher

# Headers to drop: the broker's own, the retry count, and CC, which would route to the old queues again.
NOT_PASSED_ON = re.compile(r"x-death|x-(first|last)-death-.*|x-(delivery|acquired)-count|x-stream-offset|x-retries|CC")


def _passed_on(delivery: Delivery, more: dict[str, Any]) -> BasicProperties:
    properties = copy.copy(delivery.properties)
    kept = {name: value for name, value in delivery.headers.items() if not NOT_PASSED_ON.fullmatch(name)}
    properties.headers = kept | more
    properties.expiration = None
    return properties


def _ack_after(confirmed: bool) -> Outcome:
    if not confirmed:
        raise RuntimeError("The broker did not take the message that was passed on.")
    return Outcome.ACK


def reply(publisher: Publisher, delivery: Delivery, body: bytes) -> Outcome:
    if not delivery.properties.reply_to:
        return Outcome.ACK
    properties = BasicProperties(correlation_id=delivery.properties.correlation_id)
    return _ack_after(publisher.publish("", delivery.properties.reply_to, body, properties))


def forward(publisher: Publisher, delivery: Delivery, exchange: str, key: str, body: bytes) -> Outcome:
    return _ack_after(publisher.publish(exchange, key, body, _passed_on(delivery, {})))


def retry(publisher: Publisher, delivery: Delivery, waits: list[str], park: str | None) -> Outcome:
    """Sends the message to the next queue in waits. After the last, it goes to park, or is rejected without one."""
    retries = delivery.retries()
    queue, retries = (waits[retries], retries + 1) if retries < len(waits) else (park, retries)
    if queue is None:
        return Outcome.REJECT
    return _ack_after(publisher.publish("", queue, delivery.body, _passed_on(delivery, {"x-retries": retries})))
