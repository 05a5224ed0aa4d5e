package com.example.messaging;

import com.example.messaging.support.Lifetime;
import jakarta.annotation.PreDestroy;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.context.event.ApplicationReadyEvent;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;

@SpringBootApplication
public class Application {

    private static final Logger log = LoggerFactory.getLogger(Application.class);

    private final Producers producers;
    private final Lifetime lifetime;

    Application(Producers producers, Lifetime lifetime) {
        this.producers = producers;
        this.lifetime = lifetime;
    }

    // template:if hasListeners
    public static void main(String[] args) {
        SpringApplication.run(Application.class, args);
    }
    // template:end
    // template:if hasNoListeners
    public static void main(String[] args) throws InterruptedException {
        var context = SpringApplication.run(Application.class, args);
        // No listener starts, so the program ends when its producers finish.
        Lifetime lifetime = context.getBean(Lifetime.class);
        lifetime.awaitTasks(Long.MAX_VALUE);
        System.exit(SpringApplication.exit(context, lifetime::exitCode));
    }
    // template:end

    @EventListener(ApplicationReadyEvent.class)
    void startProducers() {
        log.info("Ready.");
        lifetime.start(producers.all());
    }

    /** Spring stops the listeners after this, and then closes the connection. */
    @EventListener(ContextClosedEvent.class)
    void stopProducers() throws InterruptedException {
        lifetime.stop();
        lifetime.awaitTasks(Lifetime.GRACE_SECONDS);
    }

    @PreDestroy
    void stopped() {
        log.info("Stopped.");
    }
}
