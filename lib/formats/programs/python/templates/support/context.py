from dataclasses import dataclass

from support.publisher import Publisher
from topology import AnonymousQueues


@dataclass(frozen=True)
class Context:
    """What producers and handlers have to work with."""

    publisher: Publisher
    anonymous: AnonymousQueues
