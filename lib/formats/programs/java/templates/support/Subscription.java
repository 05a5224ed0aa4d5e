package com.example.messaging.support;

import com.rabbitmq.client.Channel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One instance of a consumer. It has its own channel, and handles one message at a time. */
public final class Subscription {

    /** The delay before requeueing, so that a failing handler does not cause a busy loop. */
    private static final long REQUEUE_DELAY_MS = 1_000;

    private static final Logger log = LoggerFactory.getLogger(Subscription.class);

    private final Channel channel;
    private final String name;
    private final Handler handler;
    private final Lifetime lifetime;
    private final List<String> tags = new ArrayList<>();

    public Subscription(Channel channel, Consumer consumer, Lifetime lifetime) throws IOException {
        this.channel = channel;
        this.name = consumer.name();
        this.handler = consumer.handler();
        this.lifetime = lifetime;
        channel.basicQos(consumer.prefetch());
        for (String queue : consumer.queues()) {
            tags.add(channel.basicConsume(
                    queue,
                    /* autoAck */ false,
                    /* consumerTag */ "",
                    /* noLocal */ false,
                    consumer.exclusive(),
                    consumer.arguments(),
                    (tag, message) -> lifetime.guarded(() -> handle(
                            new Delivery(queue, message.getEnvelope(), message.getProperties(), message.getBody()))),
                    tag -> lifetime.fail("The broker cancelled the consumer of " + Json.quoted(queue) + ".")));
        }
    }

    /** Finishes the current message. The broker requeues any other prefetched messages. */
    public void close() throws IOException, TimeoutException {
        for (String tag : tags) {
            channel.basicCancel(tag);
        }
        synchronized (this) {
            channel.close();
        }
    }

    private synchronized void handle(Delivery delivery) throws IOException {
        if (lifetime.isStopping()) {
            return;
        }
        long tag = delivery.envelope().getDeliveryTag();
        Outcome outcome;
        try {
            outcome = handler.handle(delivery);
        } catch (Exception e) {
            log.error("A handler failed:", e);
            lifetime.pause(REQUEUE_DELAY_MS);
            outcome = Outcome.REQUEUE;
        }
        // template:if attempt
        Requeues.remember(delivery, outcome);
        // template:end
        switch (outcome) {
            case ACK -> channel.basicAck(tag, false);
            case REJECT, REQUEUE -> channel.basicReject(tag, outcome.isRequeue());
            case NACK, NACK_WITHOUT_REQUEUE -> channel.basicNack(tag, false, outcome.isRequeue());
        }
        log.info("{} got {} with key {}: {}",
                Json.quoted(name), Json.quoted(delivery.text()), Json.quoted(delivery.key()), outcome);
    }
}
