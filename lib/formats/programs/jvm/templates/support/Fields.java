package com.example.messaging.support;

import java.util.LinkedHashMap;
import java.util.Map;

public final class Fields {

    private Fields() {}

    /** Like Map.of, but of any length, in order, and with nulls allowed. */
    public static Map<String, Object> table(Object... namesAndValues) {
        Map<String, Object> table = new LinkedHashMap<>();
        for (int i = 0; i < namesAndValues.length; i += 2) {
            table.put((String) namesAndValues[i], namesAndValues[i + 1]);
        }
        return table;
    }
}
