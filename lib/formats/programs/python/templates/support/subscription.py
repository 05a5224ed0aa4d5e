import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import Any

from pika.adapters.blocking_connection import BlockingChannel
from pika.spec import Basic, BasicProperties

from support import lifetime
from support.connection import Connection
from support.context import Context
from support.delivery import Delivery, Outcome, quoted

log = logging.getLogger(__name__)

# The delay before requeueing, so that a failing handler does not cause a busy loop.
REQUEUE_DELAY_SECONDS = 1


@dataclass(frozen=True)
class Consumer:
    name: str
    queues: list[str]
    prefetch: int
    handle: Callable[[Delivery, Context], Outcome]
    # The number of competing instances.
    instances: int = 1
    exclusive: bool = False
    arguments: dict[str, Any] | None = None
    autostart: bool = True


class Subscription:
    """One instance of a consumer. It has its own channel and thread, and handles one message at a time."""

    def __init__(self, connection: Connection, consumer: Consumer, context: Context) -> None:
        self._connection = connection
        self._consumer = consumer
        self._context = context
        self._inbox: SimpleQueue[Delivery | None] = SimpleQueue()
        self._channel = connection.channel()
        self._tags: list[str] = connection.call(self._subscribe)
        lifetime.start(self._work)

    def cancel(self) -> None:
        """The current message is still finished. The broker requeues any other prefetched messages."""
        self._inbox.put(None)
        for tag in self._tags:
            self._connection.call(self._channel.basic_cancel, tag)

    def _subscribe(self) -> list[str]:
        consumer = self._consumer
        self._channel.add_on_cancel_callback(
            lambda _: lifetime.fail(f"The broker cancelled the consumer {quoted(consumer.name)}.")
        )
        self._channel.basic_qos(prefetch_count=consumer.prefetch)
        return [
            self._channel.basic_consume(
                queue,
                partial(self._receive, queue),
                auto_ack=False,
                exclusive=consumer.exclusive,
                arguments=consumer.arguments,
            )
            for queue in consumer.queues
        ]

    def _receive(
        self, queue: str, _: BlockingChannel, method: Basic.Deliver, properties: BasicProperties, body: bytes
    ) -> None:
        self._inbox.put(Delivery(queue, method, properties, body))

    def _work(self) -> None:
        while (delivery := self._inbox.get()) and not lifetime.is_stopping():
            try:
                outcome = self._consumer.handle(delivery, self._context)
            except Exception:
                log.exception("A handler failed:")
                lifetime.pause(REQUEUE_DELAY_SECONDS)
                outcome = Outcome.REQUEUE
            # template:if attempt
            delivery.remember(outcome)
            # template:end
            tag = delivery.method.delivery_tag
            if outcome is Outcome.ACK:
                self._connection.call(self._channel.basic_ack, tag)
            elif outcome in (Outcome.REJECT, Outcome.REQUEUE):
                self._connection.call(self._channel.basic_reject, tag, requeue=outcome.is_requeue)
            else:
                self._connection.call(self._channel.basic_nack, tag, requeue=outcome.is_requeue)
            name, text, key = map(quoted, (self._consumer.name, delivery.text, delivery.key))
            log.info("%s got %s with key %s: %s", name, text, key, outcome.value)
