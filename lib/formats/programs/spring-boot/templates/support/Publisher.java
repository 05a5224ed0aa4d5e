package com.example.messaging.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.amqp.AmqpException;
import org.springframework.amqp.core.Message;
import org.springframework.amqp.core.MessageBuilder;
import org.springframework.amqp.core.MessageProperties;
import org.springframework.amqp.rabbit.connection.CorrelationData;
import org.springframework.amqp.rabbit.core.RabbitTemplate;
import org.springframework.stereotype.Component;

@Component
public class Publisher {

    private static final Logger log = LoggerFactory.getLogger(Publisher.class);

    private final RabbitTemplate template;

    Publisher(RabbitTemplate template) {
        this.template = template;
        template.setReturnsCallback(
                returned -> log.warn("Returned: no queue takes the key {}", Json.quoted(returned.getRoutingKey())));
    }

    /** Starts a message without Spring's defaults, which would make it persistent, among other things. */
    public static MessageBuilder message(byte[] body) {
        MessageProperties properties = new MessageProperties();
        properties.setContentType(null);
        properties.setDeliveryMode(null);
        properties.setPriority(null);
        return MessageBuilder.withBody(body).andProperties(properties);
    }

    /** Returns whether the broker has confirmed the message. */
    public boolean publish(String exchange, String key, Message message) throws InterruptedException {
        CorrelationData correlation = new CorrelationData();
        boolean confirmed = false;
        try {
            template.send(exchange, key, message, correlation);
            confirmed = correlation.getFuture().get(Lifetime.GRACE_SECONDS, TimeUnit.SECONDS).ack();
        } catch (AmqpException | ExecutionException | TimeoutException e) {
            // Spring reconnects for the next message.
            log.warn("Could not publish: {}", e.toString());
        }
        String text = new String(message.getBody(), UTF_8);
        log.info("Sent {} with key {}: {}",
                Json.quoted(text), Json.quoted(key), confirmed ? "confirmed" : "not confirmed");
        return confirmed;
    }
}
