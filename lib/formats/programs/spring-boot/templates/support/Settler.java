package com.example.messaging.support;

import com.rabbitmq.client.Channel;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.amqp.core.Message;
import org.springframework.stereotype.Component;

/** Runs a handler, and then settles the message. Spring by itself would send every rejection as basic.nack. */
@Component
public class Settler {

    /** The delay before requeueing, so that a failing handler does not cause a busy loop. */
    private static final long REQUEUE_DELAY_MS = 1_000;

    private static final Logger log = LoggerFactory.getLogger(Settler.class);

    private final Lifetime lifetime;

    Settler(Lifetime lifetime) {
        this.lifetime = lifetime;
    }

    public void settle(String name, Message message, Channel channel, Handler handler) throws IOException {
        if (lifetime.isStopping()) {
            // The broker requeues the message when the channel closes.
            return;
        }
        Delivery delivery = new Delivery(message.getMessageProperties(), message.getBody());
        long tag = delivery.properties().getDeliveryTag();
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
