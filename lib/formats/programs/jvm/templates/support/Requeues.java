package com.example.messaging.support;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Map;
import java.util.Objects;

/** Counts how often a message has been requeued. */
final class Requeues {

    private record Entry(int fingerprint, long count) {}

    private static final int MAX_REMEMBERED = 10_000;

    /** The messages that this program has requeued and not yet settled again, oldest first. */
    private static final Deque<Entry> requeued = new ArrayDeque<>();

    private Requeues() {}

    /**
     * A quorum queue counts requeues in a header, and a classic queue only sets "redelivered". From RabbitMQ 4.0, a
     * dead letter may have both from its earlier queue, so then only this program's own count is used.
     */
    static synchronized long count(Delivery delivery) {
        Entry entry = find(delivery);
        long own = entry == null ? 0 : entry.count();
        Map<String, Object> headers = delivery.headers();
        if (!delivery.redelivered() || headers.containsKey("x-death")) {
            return own;
        }
        Object header = headers.getOrDefault("x-acquired-count", headers.get("x-delivery-count"));
        return Math.max(own, header instanceof Number count ? Math.max(1, count.longValue()) : 1);
    }

    /** Call this before the message is settled, so that its next delivery knows how often it was requeued. */
    static synchronized void remember(Delivery delivery, Outcome outcome) {
        long count = count(delivery) + 1;
        requeued.remove(find(delivery));
        if (outcome.isRequeue()) {
            requeued.add(new Entry(fingerprint(delivery), count));
        }
        if (requeued.size() > MAX_REMEMBERED) {
            requeued.removeFirst();
        }
    }

    private static Entry find(Delivery delivery) {
        if (!delivery.redelivered()) {
            return null;
        }
        int fingerprint = fingerprint(delivery);
        return requeued.stream().filter(entry -> entry.fingerprint() == fingerprint).findFirst().orElse(null);
    }

    private static int fingerprint(Delivery delivery) {
        String deaths = String.valueOf(delivery.headers().get("x-death"));
        String id = delivery.properties().getMessageId();
        return Objects.hash(delivery.queue(), delivery.key(), id, deaths, Arrays.hashCode(delivery.body()));
    }
}
