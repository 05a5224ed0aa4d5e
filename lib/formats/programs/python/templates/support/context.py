from dataclasses import dataclass

from support.publisher import Publisher
from topology import AnonymousQueues


@dataclass(frozen=True)
class Context:
    """What producers and handlers need: the publisher, and the generated names of anonymous queues."""

    publisher: Publisher
    anonymous: AnonymousQueues
