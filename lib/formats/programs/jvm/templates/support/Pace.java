package com.example.messaging.support;

import java.util.Iterator;
import java.util.concurrent.TimeUnit;

/** Yields the message numbers 1, 2, 3 and so on at the given rate, until the program stops. */
public record Pace(double perSecond, int burst, long count, Lifetime lifetime) implements Iterable<Long> {

    public static Pace perSecond(double messages, Lifetime lifetime) {
        return new Pace(messages, 1, Long.MAX_VALUE, lifetime);
    }

    /** How many messages are sent together. */
    public Pace burst(int messages) {
        return new Pace(perSecond, messages, count, lifetime);
    }

    public Pace count(long messages) {
        return new Pace(perSecond, burst, messages, lifetime);
    }

    @Override
    public Iterator<Long> iterator() {
        return new Iterator<>() {
            private long sent;
            private long due = System.nanoTime();

            @Override
            public boolean hasNext() {
                return sent < count && lifetime.pause(TimeUnit.NANOSECONDS.toMillis(due - System.nanoTime()));
            }

            @Override
            public Long next() {
                if (++sent % burst == 0) {
                    due = Math.max(due + Math.round(1e9 * burst / perSecond), System.nanoTime());
                }
                return sent;
            }
        };
    }
}
