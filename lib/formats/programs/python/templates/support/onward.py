"""Ways to pass a message on. It is acked only once the broker has confirmed the one that follows from it."""

import copy
import re
from typing import Any

from pika.spec import BasicProperties

from support.delivery import Delivery, Outcome
from support.publisher import Publisher

# The broker's own headers, the count of retries, and one that would route to the old queues again.
NOT_PASSED_ON = re.compile(r"x-death|x-(first|last)-death-.*|x-delivery-count|x-retries|CC")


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
    """Sends it to the next of some queues. After the last it is parked, or with nowhere to park rejected."""
    retries = delivery.retries()
    queue, retries = (waits[retries], retries + 1) if retries < len(waits) else (park, retries)
    if queue is None:
        return Outcome.REJECT
    return _ack_after(publisher.publish("", queue, delivery.body, _passed_on(delivery, {"x-retries": retries})))
