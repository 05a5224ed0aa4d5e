import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any
from urllib.parse import urlsplit

import pika
from pika.adapters.blocking_connection import BlockingChannel

from support import lifetime

# The vhost to use if AMQP_URL names none.
VHOST = "__VHOST__"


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
