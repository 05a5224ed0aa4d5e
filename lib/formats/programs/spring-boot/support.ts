import type { DeliveryFeatures } from '../function-bodies';
import { pomStart } from '../java/support';
import { deliveryMethods, onwardCommon, settling } from '../jvm/support';

// The files that are the same, or nearly, in every Spring Boot program.

const [amqp, boot, spring] = ['org.springframework.amqp', 'org.springframework.boot', 'org.springframework'];

export const packages: Record<string, string[]> = {
  [amqp]: ['AmqpException'],
  [`${amqp}.core`]: [
    ...['Binding', 'BindingBuilder', 'Declarables', 'Exchange', 'ExchangeBuilder', 'Queue', 'QueueBuilder'],
    ...['Custom', 'Direct', 'Fanout', 'Headers', 'Topic'].map((kind) => `${kind}Exchange`),
    ...['Message', 'MessageBuilder', 'MessageDeliveryMode', 'MessageProperties'],
  ],
  [`${amqp}.rabbit.annotation`]: ['RabbitListener'],
  [`${amqp}.rabbit.config`]: ['ContainerCustomizer', 'SimpleRabbitListenerContainerFactory'],
  [`${amqp}.rabbit.listener`]: ['SimpleMessageListenerContainer'],
  [`${amqp}.rabbit.connection`]: ['ConnectionFactory', 'CorrelationData'],
  [`${amqp}.rabbit.core`]: ['RabbitAdmin', 'RabbitTemplate'],
  [`${amqp}.support.converter`]: ['MessageConverter', 'SimpleMessageConverter'],
  [`${spring}.beans.factory`]: ['SmartInitializingSingleton'],
  [boot]: ['SpringApplication'],
  [`${boot}.amqp.autoconfigure`]: [
    'RabbitConnectionDetails',
    'SimpleRabbitListenerContainerFactoryConfigurer',
  ],
  [`${boot}.autoconfigure`]: ['SpringBootApplication'],
  [`${boot}.context.event`]: ['ApplicationReadyEvent'],
  [`${boot}.ssl`]: ['SslBundle'],
  [`${spring}.context.annotation`]: ['Bean', 'Configuration'],
  [`${spring}.context.event`]: ['ContextClosedEvent', 'EventListener'],
  [`${spring}.stereotype`]: ['Component'],
  'jakarta.annotation': ['PreDestroy'],
};

const runs = `    public static void main(String[] args) {
        SpringApplication.run(Application.class, args);
    }`;

const runsToItsEnd = `    public static void main(String[] args) throws InterruptedException {
        var context = SpringApplication.run(Application.class, args);
        // Nothing listens, so the program ends with its producers.
        Lifetime lifetime = context.getBean(Lifetime.class);
        lifetime.awaitTasks(Long.MAX_VALUE);
        System.exit(SpringApplication.exit(context, lifetime::exitCode));
    }`;

export const application = (listens: boolean): string => `
@SpringBootApplication
public class Application {

    private static final Logger log = LoggerFactory.getLogger(Application.class);

    private final Producers producers;
    private final Lifetime lifetime;

    Application(Producers producers, Lifetime lifetime) {
        this.producers = producers;
        this.lifetime = lifetime;
    }

${listens ? runs : runsToItsEnd}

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
`;

export const configuration = `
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

    /** Spring's own would go on trying a refused declaration for over a minute. */
    @Bean
    RabbitAdmin admin(ConnectionFactory connections) {
        RabbitAdmin admin = new RabbitAdmin(connections);
        admin.setRetryTemplate(null);
        return admin;
    }

    /** Connecting declares the topology. Done now, it lets a refusal stop the start. */
    @Bean
    SmartInitializingSingleton connectAtStart(ConnectionFactory connections) {
        return () -> connections.createConnection().close();
    }

    /** By default a handler has only five seconds to finish on shutdown. */
    @Bean
    ContainerCustomizer<SimpleMessageListenerContainer> patience() {
        return container -> container.setShutdownTimeout(TimeUnit.SECONDS.toMillis(Lifetime.GRACE_SECONDS));
    }

    /** Handlers read the bytes, so no content type can make a message fail before it reaches them. */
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
`;

export const publisher = `
@Component
public class Publisher {

    private static final Logger log = LoggerFactory.getLogger(Publisher.class);

    private final RabbitTemplate template;

    Publisher(RabbitTemplate template) {
        this.template = template;
        template.setReturnsCallback(
                returned -> log.warn("Returned: no queue takes the key {}", Json.quoted(returned.getRoutingKey())));
    }

    /** Starts a message without Spring's defaults, which would make it persistent, among other things. */
    public static MessageBuilder message(byte[] body) {
        MessageProperties properties = new MessageProperties();
        properties.setContentType(null);
        properties.setDeliveryMode(null);
        properties.setPriority(null);
        return MessageBuilder.withBody(body).andProperties(properties);
    }

    /** Returns whether the broker has confirmed the message. */
    public boolean publish(String exchange, String key, Message message) throws InterruptedException {
        CorrelationData correlation = new CorrelationData();
        boolean confirmed = false;
        try {
            template.send(exchange, key, message, correlation);
            confirmed = correlation.getFuture().get(Lifetime.GRACE_SECONDS, TimeUnit.SECONDS).ack();
        } catch (AmqpException | ExecutionException | TimeoutException e) {
            // Spring connects again for the next message.
            log.warn("Could not publish: {}", e.toString());
        }
        String text = new String(message.getBody(), UTF_8);
        log.info("Sent {} with key {}: {}",
                Json.quoted(text), Json.quoted(key), confirmed ? "confirmed" : "not confirmed");
        return confirmed;
    }
}
`;

export const settler = `
/** Runs a handler, and tells the broker the outcome. */
@Component
public class Settler {

    /** Keeps a handler that fails from spinning. */
    private static final long REQUEUE_DELAY_MS = 1_000;

    private static final Logger log = LoggerFactory.getLogger(Settler.class);

    private final Lifetime lifetime;

    Settler(Lifetime lifetime) {
        this.lifetime = lifetime;
    }

    public void settle(String name, Message message, Channel channel, Handler handler) throws IOException {
        if (lifetime.isStopping()) {
            // The broker takes it back when the channel closes.
            return;
        }
        Delivery delivery = new Delivery(message.getMessageProperties(), message.getBody());
        long tag = delivery.properties().getDeliveryTag();
${settling}
    }
}
`;

export const delivery = (needs: DeliveryFeatures): string => `
public record Delivery(MessageProperties properties, byte[] body) {

    public String queue() {
        return properties.getConsumerQueue();
    }

    public String key() {
        return properties.getReceivedRoutingKey();
    }

    public boolean redelivered() {
        return Boolean.TRUE.equals(properties.isRedelivered());
    }

    public Map<String, Object> headers() {
        return properties.getHeaders();
    }

${deliveryMethods(needs)}
}
`;

export const onward = `
/** Ways to pass a message on. It is acked only once the broker has confirmed the one that follows from it. */
public final class Onward {

${onwardCommon.fields}

    public static Outcome reply(Publisher publisher, Delivery delivery, byte[] body) throws Exception {
        String replyTo = delivery.properties().getReplyTo();
        if (replyTo == null || replyTo.isEmpty()) {
            return Outcome.ACK;
        }
        Message reply = Publisher.message(body).setCorrelationId(delivery.properties().getCorrelationId()).build();
        return ackAfter(publisher.publish("", replyTo, reply));
    }

    public static Outcome forward(Publisher publisher, Delivery delivery, String exchange, String key, byte[] body)
            throws Exception {
        return ackAfter(publisher.publish(exchange, key, passedOn(delivery, body, Map.of())));
    }

    /** Sends it to the next of some queues. After the last it is parked, or with nowhere to park rejected. */
    public static Outcome retry(Publisher publisher, Delivery delivery, List<String> waits, String park)
            throws Exception {
        int retries = delivery.retries();
        String queue = retries < waits.size() ? waits.get(retries++) : park;
        if (queue == null) {
            return Outcome.REJECT;
        }
        Message message = passedOn(delivery, delivery.body(), Map.of("x-retries", retries));
        return ackAfter(publisher.publish("", queue, message));
    }

    private static Message passedOn(Delivery delivery, byte[] body, Map<String, Object> more) {
        MessageProperties old = delivery.properties();
        return Publisher.message(body)
                .setContentType(old.getContentType())
                .setContentEncoding(old.getContentEncoding())
                .setDeliveryMode(old.getReceivedDeliveryMode())
                .setPriority(old.getPriority())
                .setCorrelationId(old.getCorrelationId())
                .setReplyTo(old.getReplyTo())
                .setMessageId(old.getMessageId())
                .setTimestamp(old.getTimestamp())
                .setType(old.getType())
                .setUserId(old.getReceivedUserId())
                .setAppId(old.getAppId())
                .copyHeaders(headersOf(delivery, more))
                .build();
    }

${onwardCommon.methods}
}
`;

export const settings = (slug: string, prefetch: number, isMandatory: boolean): string => `
# The broker's address comes from AMQP_URL: see RabbitConfiguration.
spring:
  application:
    name: "${slug}"
  main:
    banner-mode: "off"
  rabbitmq:
    connection-timeout: 10s
    publisher-confirm-type: correlated
    publisher-returns: true
    template:
      mandatory: ${isMandatory}
    listener:
      simple:
        acknowledge-mode: manual
        prefetch: ${prefetch}
        # After a lost connection, a queue may be missing until it is declared again.
        missing-queues-fatal: false
`;

export const pom = (slug: string): string => `${pomStart}

  <parent>
    <groupId>org.springframework.boot</groupId>
    <artifactId>spring-boot-starter-parent</artifactId>
    <version>4.1.1</version>
    <relativePath/>
  </parent>

  <groupId>com.example</groupId>
  <artifactId>${slug}</artifactId>
  <version>0.1.0-SNAPSHOT</version>

  <properties>
    <java.version>17</java.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-amqp</artifactId>
    </dependency>
  </dependencies>

  <build>
    <finalName>app</finalName>
    <plugins>
      <plugin>
        <groupId>org.springframework.boot</groupId>
        <artifactId>spring-boot-maven-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
`;
