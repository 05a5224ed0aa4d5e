package com.example.messaging.support;

import java.util.List;
import java.util.Map;

public record Consumer(
        String name,
        List<String> queues,
        Handler handler,
        int prefetch,
        int instances,
        boolean exclusive,
        Map<String, Object> arguments,
        boolean autostart) {

    public static Consumer of(String name, List<String> queues, Handler handler) {
        return new Consumer(name, queues, handler, 1, 1, false, Map.of(), true);
    }

    public Consumer withPrefetch(int prefetch) {
        return new Consumer(name, queues, handler, prefetch, instances, exclusive, arguments, autostart);
    }

    /** The number of competing instances. */
    public Consumer withInstances(int instances) {
        return new Consumer(name, queues, handler, prefetch, instances, exclusive, arguments, autostart);
    }

    public Consumer withExclusive(boolean exclusive) {
        return new Consumer(name, queues, handler, prefetch, instances, exclusive, arguments, autostart);
    }

    public Consumer withArguments(Map<String, Object> arguments) {
        return new Consumer(name, queues, handler, prefetch, instances, exclusive, arguments, autostart);
    }

    public Consumer withAutostart(boolean autostart) {
        return new Consumer(name, queues, handler, prefetch, instances, exclusive, arguments, autostart);
    }
}
