package com.example.messaging.support;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A parsed AMQP URL. As in other clients, its parts are percent-decoded, and the path "/" names no vhost. */
public record BrokerAddress(boolean tls, String host, int port, String username, String password, String vhost) {

    /** The vhost to use if AMQP_URL names none. */
    private static final String VHOST = "__VHOST__";

    private static final String ADVICE = "AMQP_URL must look like amqp://user:password@host:5672/vhost.";

    private static final Pattern AUTHORITY = Pattern.compile("(?:(.*)@)?([^:@]+|.[0-9a-fA-F:.]+])(?::([0-9]{1,5}))?");

    public static BrokerAddress parse(String url) {
        URI uri;
        try {
            uri = new URI(url == null || url.isEmpty() ? "amqp://localhost" : url);
        } catch (URISyntaxException e) {
            // Do not pass on the exception, because its message contains the password.
            throw new IllegalArgumentException(ADVICE);
        }
        boolean tls = "amqps".equals(uri.getScheme());
        // URI.getHost() is null for a name with an underscore, which many containers have.
        Matcher parts = AUTHORITY.matcher(uri.getAuthority() == null ? "" : uri.getAuthority());
        if (!parts.matches() || !(tls || "amqp".equals(uri.getScheme()))) {
            throw new IllegalArgumentException(ADVICE);
        }
        String[] login = (parts.group(1) == null ? "guest:guest" : parts.group(1)).split(":", 2);
        int port = parts.group(3) != null ? Integer.parseInt(parts.group(3)) : tls ? 5671 : 5672;
        String vhost = uri.getPath().length() > 1 ? uri.getPath().substring(1) : VHOST;
        return new BrokerAddress(tls, parts.group(2), port, login[0], login.length > 1 ? login[1] : "", vhost);
    }

    @Override
    public String toString() {
        return host + ":" + port;
    }
}
