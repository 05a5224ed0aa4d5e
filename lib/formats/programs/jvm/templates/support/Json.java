package com.example.messaging.support;

public final class Json {

    private static final String SPECIAL = "\"\\\b\f\n\r\t";
    private static final String LETTERS = "\"\\bfnrt";

    private Json() {}

    /** Escapes text for use inside a JSON string. */
    public static String escaped(String text) {
        StringBuilder out = new StringBuilder();
        for (char c : text.toCharArray()) {
            int special = SPECIAL.indexOf(c);
            if (special >= 0) {
                out.append('\\').append(LETTERS.charAt(special));
            } else if (c < ' ') {
                out.append(String.format("\\u%04x", (int) c));
            } else {
                out.append(c);
            }
        }
        return out.toString();
    }

    /** Quotes and escapes text, so that it fits on one line of a log. */
    public static String quoted(String text) {
        return '"' + escaped(text) + '"';
    }
}
