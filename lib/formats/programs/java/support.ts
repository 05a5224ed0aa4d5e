import type { DeliveryFeatures } from '../function-bodies';
import { PACKAGE } from '../jvm/classes';
import { deliveryMethods, onwardCommon, settling } from '../jvm/support';

// The files that are the same, or nearly, in every plain Java program.

export const main = (producers: string[], consumers: string[]): string => `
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
        // The broker blocks a connection that publishes when it is short of memory, so consumers have their own.
        Connection consuming = broker.connect("consumers");
        Publisher publisher = new Publisher(broker.channel(broker.connect("producers")));
        // An exclusive queue can be read only on the connection that declared it.
        Channel channel = broker.channel(consuming);
        Topology topology = new Topology(channel);
        channel.close();

        for (Consumer consumer : new Consumers(${consumers.join(', ')}).all()) {
            for (int instance = 0; consumer.autostart() && instance < consumer.instances(); instance++) {
                subscriptions.add(new Subscription(broker.channel(consuming), consumer, lifetime));
            }
        }
        log.info("Ready.");
        lifetime.start(new Producers(${producers.join(', ')}).all());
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
`;

export const broker = `
/** Opens connections and channels, and stops the program if the broker closes one. */
public final class Broker {

    private static final int TIMEOUT_MS = 10_000;

    private final Lifetime lifetime;
    private final List<Connection> connections = new ArrayList<>();

    /** A handler that takes long must not hold up other channels. */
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
`;

export const publisher = `
public final class Publisher {

    private static final Logger log = LoggerFactory.getLogger(Publisher.class);

    private final Channel channel;

    public Publisher(Channel channel) throws IOException {
        this.channel = channel;
        channel.confirmSelect();
        channel.addReturnListener(
                returned -> log.warn("Returned: no queue takes the key {}", Json.quoted(returned.getRoutingKey())));
    }

    public boolean publish(String exchange, String key, byte[] body) throws Exception {
        return publish(exchange, key, body, null);
    }

    public boolean publish(String exchange, String key, byte[] body, AMQP.BasicProperties properties)
            throws Exception {
        return send(exchange, key, body, properties, false);
    }

    /** The broker returns the message if it reaches no queue. */
    public boolean publishMandatory(String exchange, String key, byte[] body, AMQP.BasicProperties properties)
            throws Exception {
        return send(exchange, key, body, properties, true);
    }

    /** Returns whether the broker has confirmed the message. Threads take turns, since they share the channel. */
    private synchronized boolean send(
            String exchange, String key, byte[] body, AMQP.BasicProperties properties, boolean mandatory)
            throws Exception {
        channel.basicPublish(exchange, key, mandatory, properties, body);
        boolean confirmed = channel.waitForConfirms(TimeUnit.SECONDS.toMillis(Lifetime.GRACE_SECONDS));
        log.info("Sent {} with key {}: {}",
                Json.quoted(new String(body, UTF_8)), Json.quoted(key), confirmed ? "confirmed" : "not confirmed");
        return confirmed;
    }
}
`;

export const consumer = `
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

    /** How many copies of it compete. */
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
`;

export const subscription = `
/** One instance of a consumer. It has its own channel, and handles one message at a time. */
public final class Subscription {

    /** Keeps a handler that fails from spinning. */
    private static final long REQUEUE_DELAY_MS = 1_000;

    private static final Logger log = LoggerFactory.getLogger(Subscription.class);

    private final Channel channel;
    private final String name;
    private final Handler handler;
    private final Lifetime lifetime;
    private final List<String> tags = new ArrayList<>();

    public Subscription(Channel channel, Consumer consumer, Lifetime lifetime) throws IOException {
        this.channel = channel;
        this.name = consumer.name();
        this.handler = consumer.handler();
        this.lifetime = lifetime;
        channel.basicQos(consumer.prefetch());
        for (String queue : consumer.queues()) {
            tags.add(channel.basicConsume(
                    queue,
                    /* autoAck */ false,
                    /* consumerTag */ "",
                    /* noLocal */ false,
                    consumer.exclusive(),
                    consumer.arguments(),
                    (tag, message) -> lifetime.guarded(() -> handle(
                            new Delivery(queue, message.getEnvelope(), message.getProperties(), message.getBody()))),
                    tag -> lifetime.fail("The broker cancelled the consumer of " + Json.quoted(queue) + ".")));
        }
    }

    /** Finishes the message in hand. The broker takes back those that wait behind it. */
    public void close() throws IOException, TimeoutException {
        for (String tag : tags) {
            channel.basicCancel(tag);
        }
        synchronized (this) {
            channel.close();
        }
    }

    private synchronized void handle(Delivery delivery) throws IOException {
        if (lifetime.isStopping()) {
            return;
        }
        long tag = delivery.envelope().getDeliveryTag();
${settling}
    }
}
`;

export const delivery = (needs: DeliveryFeatures): string => `
public record Delivery(String queue, Envelope envelope, AMQP.BasicProperties properties, byte[] body) {

    public String key() {
        return envelope.getRoutingKey();
    }

    public boolean redelivered() {
        return envelope.isRedeliver();
    }

    public Map<String, Object> headers() {
        return properties.getHeaders() == null ? Map.of() : properties.getHeaders();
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
        var properties = new AMQP.BasicProperties.Builder().correlationId(delivery.properties().getCorrelationId());
        return ackAfter(publisher.publish("", replyTo, body, properties.build()));
    }

    public static Outcome forward(Publisher publisher, Delivery delivery, String exchange, String key, byte[] body)
            throws Exception {
        return ackAfter(publisher.publish(exchange, key, body, passedOn(delivery, Map.of())));
    }

    /** Sends it to the next of some queues. After the last it is parked, or with nowhere to park rejected. */
    public static Outcome retry(Publisher publisher, Delivery delivery, List<String> waits, String park)
            throws Exception {
        int retries = delivery.retries();
        String queue = retries < waits.size() ? waits.get(retries++) : park;
        if (queue == null) {
            return Outcome.REJECT;
        }
        var properties = passedOn(delivery, Map.of("x-retries", retries));
        return ackAfter(publisher.publish("", queue, delivery.body(), properties));
    }

    private static AMQP.BasicProperties passedOn(Delivery delivery, Map<String, Object> more) {
        return delivery.properties().builder().expiration(null).headers(headersOf(delivery, more)).build();
    }

${onwardCommon.methods}
}
`;

export const logging = `
org.slf4j.simpleLogger.logFile=System.out
org.slf4j.simpleLogger.showThreadName=false
org.slf4j.simpleLogger.showLogName=false
`;

const dependency = (group: string, artifact: string, version: string): string => `    <dependency>
      <groupId>${group}</groupId>
      <artifactId>${artifact}</artifactId>
      <version>${version}</version>
    </dependency>`;

export const pomStart = `<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>`;

export const pom = (slug: string): string => `${pomStart}

  <groupId>com.example</groupId>
  <artifactId>${slug}</artifactId>
  <version>0.1.0-SNAPSHOT</version>

  <properties>
    <maven.compiler.release>17</maven.compiler.release>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
  </properties>

  <dependencies>
${dependency('com.rabbitmq', 'amqp-client', '5.30.0')}
${dependency('org.slf4j', 'slf4j-api', '2.0.18')}
${dependency('org.slf4j', 'slf4j-simple', '2.0.18')}
  </dependencies>

  <build>
    <finalName>app</finalName>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <version>3.15.0</version>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.10.0</version>
        <executions>
          <execution>
            <phase>package</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <version>3.5.1</version>
        <configuration>
          <archive>
            <manifest>
              <mainClass>${PACKAGE}.Main</mainClass>
              <addClasspath>true</addClasspath>
              <classpathPrefix>dependency/</classpathPrefix>
            </manifest>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
`;
