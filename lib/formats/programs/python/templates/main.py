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
    # When memory is low, the broker blocks connections that publish, so consumers use a separate connection.
    consuming = cleanup.enter_context(closing(Connection("consumers")))
    publishing = cleanup.enter_context(closing(Connection("producers")))
    # An exclusive queue can be consumed only on the connection that declared it.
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
    # pika logs each error at length before it raises it.
    logging.getLogger("pika").setLevel(logging.CRITICAL)
    code = lifetime.supervise(run)
    log.info("Stopped.")
    return code


if __name__ == "__main__":
    sys.exit(main())
