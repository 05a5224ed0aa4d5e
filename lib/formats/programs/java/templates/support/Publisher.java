package com.example.messaging.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.Channel;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

public final class Publisher {

    private static final Logger log = LoggerFactory.getLogger(Publisher.class);

    private final Channel channel;

    public Publisher(Channel channel) throws IOException {
        this.channel = channel;
        channel.confirmSelect();
        channel.addReturnListener(
                returned -> log.warn("Returned: no queue takes the key {}", Json.quoted(returned.getRoutingKey())));
    }

    public boolean publish(String exchange, String key, byte[] body) throws Exception {
        return publish(exchange, key, body, null);
    }

    public boolean publish(String exchange, String key, byte[] body, AMQP.BasicProperties properties)
            throws Exception {
        return send(exchange, key, body, properties, false);
    }

    /** The broker returns the message if it reaches no queue. */
    public boolean publishMandatory(String exchange, String key, byte[] body, AMQP.BasicProperties properties)
            throws Exception {
        return send(exchange, key, body, properties, true);
    }

    /** Returns whether the broker has confirmed the message. Synchronized, because threads share the channel. */
    private synchronized boolean send(
            String exchange, String key, byte[] body, AMQP.BasicProperties properties, boolean mandatory)
            throws Exception {
        channel.basicPublish(exchange, key, mandatory, properties, body);
        boolean confirmed = channel.waitForConfirms(TimeUnit.SECONDS.toMillis(Lifetime.GRACE_SECONDS));
        log.info("Sent {} with key {}: {}",
                Json.quoted(new String(body, UTF_8)), Json.quoted(key), confirmed ? "confirmed" : "not confirmed");
        return confirmed;
    }
}
