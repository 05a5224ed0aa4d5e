package com.example.messaging.support;

import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Connection;
import com.rabbitmq.client.ConnectionFactory;
import com.rabbitmq.client.ShutdownSignalException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import javax.net.ssl.SSLContext;

/** Opens connections and channels, and stops the program if the broker closes one. */
public final class Broker {

    private static final int TIMEOUT_MS = 10_000;

    private final Lifetime lifetime;
    private final List<Connection> connections = new ArrayList<>();

    /** A slow handler must not block the other channels. */
    private final ExecutorService handlers = Executors.newCachedThreadPool();

    public Broker(Lifetime lifetime) {
        this.lifetime = lifetime;
    }

    public Connection connect(String name) throws Exception {
        BrokerAddress address = BrokerAddress.parse(System.getenv("AMQP_URL"));
        ConnectionFactory factory = new ConnectionFactory();
        factory.setHost(address.host());
        factory.setPort(address.port());
        factory.setUsername(address.username());
        factory.setPassword(address.password());
        factory.setVirtualHost(address.vhost());
        factory.setConnectionTimeout(TIMEOUT_MS);
        factory.setAutomaticRecoveryEnabled(false);
        if (address.tls()) {
            factory.useSslProtocol(SSLContext.getDefault());
            factory.enableHostnameVerification();
        }
        Connection connection = factory.newConnection(handlers, name);
        connection.addShutdownListener(this::onShutdown);
        connections.add(connection);
        return connection;
    }

    public Channel channel(Connection connection) throws IOException {
        Channel channel = connection.createChannel();
        channel.addShutdownListener(this::onShutdown);
        return channel;
    }

    public void close() {
        connections.forEach(connection -> connection.abort(TIMEOUT_MS));
        handlers.shutdown();
    }

    private void onShutdown(ShutdownSignalException cause) {
        if (!cause.isInitiatedByApplication()) {
            lifetime.fail(cause.getMessage());
        }
    }
}
