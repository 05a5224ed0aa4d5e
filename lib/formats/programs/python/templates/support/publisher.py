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
