package com.example.messaging.support;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

/** Helpers for generating sample messages. */
public final class Samples {

    private static final long STARTED_AT = System.nanoTime();

    private Samples() {}

    public static long elapsedMs() {
        return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - STARTED_AT);
    }

    public static String inTurn(long n, String... items) {
        return items[(int) ((n - 1) % items.length)];
    }

    public static String oneOf(String... items) {
        return items[ThreadLocalRandom.current().nextInt(items.length)];
    }
}
