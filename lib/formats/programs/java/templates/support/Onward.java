package com.example.messaging.support;

import com.rabbitmq.client.AMQP;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** Reply, forward and retry. The received message is acked only after the broker has confirmed the new one. */
public final class Onward {

    /** Headers to drop: the broker's own, the retry count, and CC, which would route to the old queues again. */
    private static final Pattern NOT_PASSED_ON =
            Pattern.compile("x-death|x-(first|last)-death-.*|x-(delivery|acquired)-count|x-stream-offset|x-retries|CC");

    private Onward() {}

    public static Outcome reply(Publisher publisher, Delivery delivery, byte[] body) throws Exception {
        String replyTo = delivery.properties().getReplyTo();
        if (replyTo == null || replyTo.isEmpty()) {
            return Outcome.ACK;
        }
        var properties = new AMQP.BasicProperties.Builder().correlationId(delivery.properties().getCorrelationId());
        return ackAfter(publisher.publish("", replyTo, body, properties.build()));
    }

    public static Outcome forward(Publisher publisher, Delivery delivery, String exchange, String key, byte[] body)
            throws Exception {
        return ackAfter(publisher.publish(exchange, key, body, passedOn(delivery, Map.of())));
    }

    /** Sends the message to the next queue in waits. After the last, it goes to park, or is rejected without one. */
    public static Outcome retry(Publisher publisher, Delivery delivery, List<String> waits, String park)
            throws Exception {
        int retries = delivery.retries();
        String queue = retries < waits.size() ? waits.get(retries++) : park;
        if (queue == null) {
            return Outcome.REJECT;
        }
        var properties = passedOn(delivery, Map.of("x-retries", retries));
        return ackAfter(publisher.publish("", queue, delivery.body(), properties));
    }

    private static AMQP.BasicProperties passedOn(Delivery delivery, Map<String, Object> more) {
        return delivery.properties().builder().expiration(null).headers(headersOf(delivery, more)).build();
    }

    private static Map<String, Object> headersOf(Delivery delivery, Map<String, Object> more) {
        Map<String, Object> headers = new HashMap<>(delivery.headers());
        headers.keySet().removeIf(NOT_PASSED_ON.asMatchPredicate());
        headers.putAll(more);
        return headers;
    }

    private static Outcome ackAfter(boolean confirmed) throws IOException {
        if (!confirmed) {
            throw new IOException("The broker did not take the message that was passed on.");
        }
        return Outcome.ACK;
    }
}
