package com.example.messaging.support;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.springframework.amqp.core.Message;
import org.springframework.amqp.core.MessageProperties;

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
        Message reply = Publisher.message(body).setCorrelationId(delivery.properties().getCorrelationId()).build();
        return ackAfter(publisher.publish("", replyTo, reply));
    }

    public static Outcome forward(Publisher publisher, Delivery delivery, String exchange, String key, byte[] body)
            throws Exception {
        return ackAfter(publisher.publish(exchange, key, passedOn(delivery, body, Map.of())));
    }

    /** Sends the message to the next queue in waits. After the last, it goes to park, or is rejected without one. */
    public static Outcome retry(Publisher publisher, Delivery delivery, List<String> waits, String park)
            throws Exception {
        int retries = delivery.retries();
        String queue = retries < waits.size() ? waits.get(retries++) : park;
        if (queue == null) {
            return Outcome.REJECT;
        }
        Message message = passedOn(delivery, delivery.body(), Map.of("x-retries", retries));
        return ackAfter(publisher.publish("", queue, message));
    }

    private static Message passedOn(Delivery delivery, byte[] body, Map<String, Object> more) {
        MessageProperties old = delivery.properties();
        // Spring fills in these two if the message had none. From RabbitMQ 4.3, priority 0 is lower than none.
        return Publisher.message(body)
                .setPriority(unlessDefault(old.getPriority(), MessageProperties.DEFAULT_PRIORITY))
                .setContentType(unlessDefault(old.getContentType(), MessageProperties.DEFAULT_CONTENT_TYPE))
                .setContentEncoding(old.getContentEncoding())
                .setDeliveryMode(old.getReceivedDeliveryMode())
                .setCorrelationId(old.getCorrelationId())
                .setReplyTo(old.getReplyTo())
                .setMessageId(old.getMessageId())
                .setTimestamp(old.getTimestamp())
                .setType(old.getType())
                .setUserId(old.getReceivedUserId())
                .setAppId(old.getAppId())
                .copyHeaders(headersOf(delivery, more))
                .build();
    }

    private static <T> T unlessDefault(T value, T springDefault) {
        return springDefault.equals(value) ? null : value;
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
