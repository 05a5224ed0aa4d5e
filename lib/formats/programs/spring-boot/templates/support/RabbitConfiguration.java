package com.example.messaging.support;

import java.util.List;
import java.util.concurrent.TimeUnit;
import org.springframework.amqp.core.Message;
import org.springframework.amqp.rabbit.config.ContainerCustomizer;
import org.springframework.amqp.rabbit.connection.ConnectionFactory;
import org.springframework.amqp.rabbit.core.RabbitAdmin;
import org.springframework.amqp.rabbit.listener.SimpleMessageListenerContainer;
import org.springframework.amqp.support.converter.MessageConverter;
import org.springframework.amqp.support.converter.SimpleMessageConverter;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.amqp.autoconfigure.RabbitConnectionDetails;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

@Configuration(proxyBeanMethods = false)
class RabbitConfiguration {

    @Bean
    Lifetime lifetime() {
        return new Lifetime();
    }

    /** spring.rabbitmq.addresses would take a URL too, but would not decode a vhost such as %2F or a password. */
    @Bean
    RabbitConnectionDetails connectionDetails() {
        BrokerAddress address = BrokerAddress.parse(System.getenv("AMQP_URL"));
        return new RabbitConnectionDetails() {
            @Override
            public List<Address> getAddresses() {
                return List.of(new Address(address.host(), address.port()));
            }

            @Override
            public String getUsername() {
                return address.username();
            }

            @Override
            public String getPassword() {
                return address.password();
            }

            @Override
            public String getVirtualHost() {
                return address.vhost();
            }

            @Override
            public SslBundle getSslBundle() {
                return address.tls() ? SslBundle.systemDefault() : null;
            }
        };
    }

    /** Spring's default admin would retry a refused declaration for over a minute. */
    @Bean
    RabbitAdmin admin(ConnectionFactory connections) {
        RabbitAdmin admin = new RabbitAdmin(connections);
        admin.setRetryTemplate(null);
        return admin;
    }

    /** Connecting declares the topology. Connect during startup, so that a refused declaration stops the program. */
    @Bean
    SmartInitializingSingleton connectAtStart(ConnectionFactory connections) {
        return () -> connections.createConnection().close();
    }

    /** By default a handler has only five seconds to finish on shutdown. */
    @Bean
    ContainerCustomizer<SimpleMessageListenerContainer> shutdownTimeout() {
        return container -> container.setShutdownTimeout(TimeUnit.SECONDS.toMillis(Lifetime.GRACE_SECONDS));
    }

    /** Passes the raw bytes to handlers, so that a message cannot fail in conversion before it reaches them. */
    @Bean
    MessageConverter rawBodies() {
        return new SimpleMessageConverter() {
            @Override
            public Object fromMessage(Message message) {
                return message.getBody();
            }
        };
    }
}
