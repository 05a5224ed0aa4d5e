package com.example.messaging;

import com.example.messaging.support.Broker;
import com.example.messaging.support.Consumer;
import com.example.messaging.support.Lifetime;
import com.example.messaging.support.Publisher;
import com.example.messaging.support.Subscription;
import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

public final class Main {

    private static final Logger log = LoggerFactory.getLogger(Main.class);

    private final Lifetime lifetime = new Lifetime();
    private final Broker broker = new Broker(lifetime);
    private final List<Subscription> subscriptions = new ArrayList<>();
    private final CountDownLatch ended = new CountDownLatch(1);

    public static void main(String[] args) {
        Main main = new Main();
        Runtime.getRuntime().addShutdownHook(new Thread(main::onSignal));
        main.lifetime.guarded(main::run);
        main.close();
        System.exit(main.lifetime.exitCode());
    }

    private void run() throws Exception {
        // When memory is low, the broker blocks connections that publish, so consumers use a separate connection.
        Connection consuming = broker.connect("consumers");
        Publisher publisher = new Publisher(broker.channel(broker.connect("producers")));
        // An exclusive queue can be consumed only on the connection that declared it.
        Channel channel = broker.channel(consuming);
        Topology topology = new Topology(channel);
        channel.close();

        for (Consumer consumer : new Consumers(__CONSUMER_DEPENDENCIES__).all()) {
            for (int instance = 0; consumer.autostart() && instance < consumer.instances(); instance++) {
                subscriptions.add(new Subscription(broker.channel(consuming), consumer, lifetime));
            }
        }
        log.info("Ready.");
        lifetime.start(new Producers(__PRODUCER_DEPENDENCIES__).all());
        if (subscriptions.isEmpty()) {
            lifetime.awaitTasks(Long.MAX_VALUE);
        } else {
            lifetime.pause(Long.MAX_VALUE);
        }
    }

    private void close() {
        lifetime.stop();
        for (Subscription subscription : subscriptions) {
            lifetime.guarded(subscription::close);
        }
        lifetime.guarded(() -> lifetime.awaitTasks(Lifetime.GRACE_SECONDS));
        broker.close();
        log.info("Stopped.");
        ended.countDown();
    }

    /** The JVM halts when this returns. */
    private void onSignal() {
        lifetime.stop();
        lifetime.guarded(() -> {
            if (!ended.await(Lifetime.GRACE_SECONDS, TimeUnit.SECONDS)) {
                lifetime.fail("Gave up waiting. The broker takes back what is not acked.");
            }
        });
    }
}
