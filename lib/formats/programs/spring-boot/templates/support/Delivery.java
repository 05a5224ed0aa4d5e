package com.example.messaging.support;

import static java.nio.charset.StandardCharsets.UTF_8;

// template:if attempt
import java.util.List;
// template:end
import java.util.Map;
import org.springframework.amqp.core.MessageProperties;

public record Delivery(MessageProperties properties, byte[] body) {

    public String queue() {
        return properties.getConsumerQueue();
    }

    public String key() {
        return properties.getReceivedRoutingKey();
    }

    public boolean redelivered() {
        return Boolean.TRUE.equals(properties.isRedelivered());
    }

    public Map<String, Object> headers() {
        return properties.getHeaders();
    }

    public String text() {
        return new String(body(), UTF_8);
    }
    // template:if header

    /** A header's value as text, or null. */
    public String header(String name) {
        return headers().containsKey(name) ? String.valueOf(headers().get(name)) : null;
    }
    // template:end
    // template:if retries

    /** How many times the message has been through a retry queue. */
    public int retries() {
        return headers().get("x-retries") instanceof Number count ? Math.max(0, count.intValue()) : 0;
    }
    // template:end
    // template:if attempt

    /** The attempt number, from 1. It counts requeues, rejections from this queue, and retries. */
    public long attempt() {
        long attempt = 1 + Requeues.count(this) + retries();
        if (headers().get("x-death") instanceof List<?> deaths) {
            for (Object entry : deaths) {
                if (entry instanceof Map<?, ?> death
                        && String.valueOf(death.get("queue")).equals(queue())
                        && String.valueOf(death.get("reason")).equals("rejected")
                        && death.get("count") instanceof Number count) {
                    attempt += count.longValue();
                }
            }
        }
        return attempt;
    }
    // template:end
}
