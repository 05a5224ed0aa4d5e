import type { DeliveryFeatures } from '../function-bodies';
import { paragraphs } from '../layout';
import { string } from './dialect';

// The files that are the same, or nearly, in every Python program.

export const main = `
import logging
import math
import sys
from contextlib import ExitStack, closing

from consumers import consumers
from producers import PRODUCERS
from support import lifetime
from support.connection import Connection
from support.context import Context
from support.publisher import Publisher
from support.subscription import Subscription
from topology import declare_topology

log = logging.getLogger(__name__)


def serve(cleanup: ExitStack) -> None:
    # The broker blocks a connection that publishes when it is short of memory, so consumers have their own.
    consuming = cleanup.enter_context(closing(Connection("consumers")))
    publishing = cleanup.enter_context(closing(Connection("producers")))
    # An exclusive queue can be read only on the connection that declared it.
    channel = consuming.channel()
    context = Context(Publisher(publishing), consuming.call(declare_topology, channel))
    consuming.call(channel.close)

    cleanup.callback(lifetime.join_all)
    started = [consumer for consumer in consumers(context) if consumer.autostart]
    for consumer in started:
        for _ in range(consumer.instances):
            cleanup.callback(Subscription(consuming, consumer, context).cancel)
    log.info("Ready.")
    for produce in PRODUCERS:
        lifetime.start(produce, context)
    if started:
        lifetime.pause(math.inf)
    else:
        lifetime.join_all()


def run() -> None:
    with ExitStack() as cleanup, lifetime.guarded():
        serve(cleanup)


def main() -> int:
    logging.basicConfig(stream=sys.stdout, level=logging.INFO, format="%(message)s")
    # pika logs at length what it then raises.
    logging.getLogger("pika").setLevel(logging.CRITICAL)
    code = lifetime.supervise(run)
    log.info("Stopped.")
    return code


if __name__ == "__main__":
    sys.exit(main())
`;

export const context = `
from dataclasses import dataclass

from support.publisher import Publisher
from topology import AnonymousQueues


@dataclass(frozen=True)
class Context:
    """What producers and handlers have to work with."""

    publisher: Publisher
    anonymous: AnonymousQueues
`;

export const lifetime = `
"""The program's threads, and how they come to stop."""

import itertools
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# How long the work in hand may take once the program is stopping.
GRACE_SECONDS = 30

_started_at = time.monotonic()
_threads: list[threading.Thread] = []
_stopping = False
_failed = False


def elapsed_ms() -> int:
    return round((time.monotonic() - _started_at) * 1000)


def stop() -> None:
    """A signal handler calls this, so it must take no lock."""
    global _stopping
    _stopping = True


def is_stopping() -> bool:
    return _stopping


def fail(cause: str) -> None:
    """Stops with code 1. Only the first cause is printed, since the others follow from it."""
    global _failed
    if not _failed:
        _failed = True
        print(f"Failed: {cause}", file=sys.stderr)
    stop()


@contextmanager
def guarded() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        fail(repr(error))


def start(task: Callable[..., None], *arguments: object) -> None:
    thread = threading.Thread(target=guarded()(task), args=arguments, daemon=True)
    _threads.append(thread)
    thread.start()


def join_all() -> None:
    for thread in _threads:
        thread.join()


def supervise(program: Callable[[], None]) -> int:
    """Runs the program to its end, or to the end of its grace after a signal. Returns the exit code."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop())
    thread = threading.Thread(target=guarded()(program), daemon=True)
    thread.start()
    while thread.is_alive() and not _stopping:
        thread.join(0.1)
    thread.join(GRACE_SECONDS)
    if thread.is_alive():
        fail("Gave up waiting. The broker takes back what is not acked.")
    return 1 if _failed else 0


def pause(seconds: float) -> bool:
    """Returns False, and early, if the program is stopping."""
    deadline = time.monotonic() + seconds
    while not _stopping and (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, 0.1))
    return not _stopping


def turns(per_second: float, burst: int = 1, count: int | None = None) -> Iterator[int]:
    """Yields 1, 2, 3 and so on, each when its message is due, until the program stops."""
    due = time.monotonic()
    for n in itertools.count(1) if count is None else range(1, count + 1):
        if not pause(due - time.monotonic()):
            return
        yield n
        if n % burst == 0:
            due = max(due + burst / per_second, time.monotonic())
`;

export const connection = (vhost: string): string => `
import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any
from urllib.parse import urlsplit

import pika
from pika.adapters.blocking_connection import BlockingChannel

from support import lifetime

# For an address that names none.
VHOST = ${string(vhost)}


def _parameters(name: str) -> pika.URLParameters:
    url = os.environ.get("AMQP_URL") or "amqp://localhost"
    if not url.startswith(("amqp://", "amqps://")):
        raise ValueError("AMQP_URL must look like amqp://user:password@host:5672/vhost.")
    parameters = pika.URLParameters(url)
    if len(urlsplit(url).path) <= 1:
        parameters.virtual_host = VHOST
    parameters.client_properties = {"connection_name": name}
    parameters.blocked_connection_timeout = lifetime.GRACE_SECONDS
    return parameters


class Connection:
    """A connection with a thread of its own, which keeps the heartbeat going however long a handler takes.

    pika is not thread-safe, so the other threads reach it through call().
    """

    def __init__(self, name: str) -> None:
        self._pika = pika.BlockingConnection(_parameters(name))
        self._ended: Future[None] = Future()
        threading.Thread(target=self._serve, daemon=True).start()

    def call(self, action: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        result: Future[Any] = Future()

        def run() -> None:
            try:
                result.set_result(action(*arguments, **keywords))
            except Exception as error:
                result.set_exception(error)

        self._pika.add_callback_threadsafe(run)
        wait([result, self._ended], return_when=FIRST_COMPLETED)
        if not result.done():
            raise ConnectionError("The connection is closed.")
        return result.result()

    def channel(self) -> BlockingChannel:
        return self.call(self._pika.channel)

    def close(self) -> None:
        if self._pika.is_open:
            self.call(self._pika.close)

    def _serve(self) -> None:
        with lifetime.guarded():
            while self._pika.is_open:
                self._pika.process_data_events(time_limit=1)
        self._ended.set_result(None)
`;

export const publisher = `
import logging

import pika
from pika.exceptions import NackError, UnroutableError

from support.connection import Connection
from support.delivery import quoted

log = logging.getLogger(__name__)


class Publisher:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._channel = connection.channel()
        connection.call(self._channel.confirm_delivery)

    def publish(
        self,
        exchange: str,
        key: str,
        body: bytes,
        properties: pika.BasicProperties | None = None,
        mandatory: bool = False,
    ) -> bool:
        """Returns whether the broker has confirmed the message."""
        confirmed = True
        try:
            self._connection.call(self._channel.basic_publish, exchange, key, body, properties, mandatory)
        except UnroutableError:
            log.warning("Returned: no queue takes the key %s", quoted(key))
        except NackError:
            confirmed = False
        log.info("Sent %s with key %s: %s", quoted(body), quoted(key), "confirmed" if confirmed else "not confirmed")
        return confirmed
`;

export const subscription = `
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

# Keeps a handler that fails from spinning.
REQUEUE_DELAY_SECONDS = 1


@dataclass(frozen=True)
class Consumer:
    name: str
    queues: list[str]
    prefetch: int
    handle: Callable[[Delivery, Context], Outcome]
    # How many copies of it compete.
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
        """The message in hand is still settled. The broker takes back those that wait behind it."""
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
            tag = delivery.method.delivery_tag
            if outcome is Outcome.ACK:
                self._connection.call(self._channel.basic_ack, tag)
            else:
                self._connection.call(self._channel.basic_reject, tag, requeue=outcome is Outcome.REQUEUE)
            name, text, key = map(quoted, (self._consumer.name, delivery.text, delivery.key))
            log.info("%s got %s with key %s: %s", name, text, key, outcome.value)
`;

const header = `    def header(self, name: str) -> str | None:
        """A header's value as text."""
        if name not in self.headers:
            return None
        value = self.headers[name]
        if isinstance(value, str):
            return value
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)`;

const retries = `    def retries(self) -> int:
        """How often it has been through a retry queue."""
        count = self.headers.get("x-retries")
        return max(0, int(count)) if isinstance(count, (int, float)) else 0`;

const attempt = `    def attempt(self) -> int:
        """Which try this is. Only a quorum queue counts requeues: any other tells of one at most."""
        requeues = (self.headers.get("x-delivery-count") or 1) if self.method.redelivered else 0
        rejections = sum(
            death["count"]
            for death in self.headers.get("x-death", [])
            if death["queue"] == self.queue and death["reason"] == "rejected"
        )
        return 1 + requeues + rejections + self.retries()`;

export const delivery = (needs: DeliveryFeatures): string => `
import json
from enum import Enum
from typing import Any

from pika.spec import Basic, BasicProperties


def quoted(value: str | bytes) -> str:
    """Text as it can stand in one line of a log."""
    return json.dumps(value.decode(errors="replace") if isinstance(value, bytes) else value, ensure_ascii=False)


class Outcome(Enum):
    """A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange."""

    ACK = "ack"
    REJECT = "reject"
    REQUEUE = "requeue"


class Delivery:
${paragraphs(
  `    def __init__(self, queue: str, method: Basic.Deliver, properties: BasicProperties, body: bytes) -> None:
        self.queue = queue
        self.method = method
        self.properties = properties
        self.body = body
        self.key = str(method.routing_key)
        self.text = body.decode(errors="replace")
        self.headers: dict[str, Any] = properties.headers or {}`,
  needs.header && header,
  (needs.attempt || needs.onward) && retries,
  needs.attempt && attempt,
)}
`;

export const onward = `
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
`;
