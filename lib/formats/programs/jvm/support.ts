import type { DeliveryFeatures } from '../function-bodies';
import { paragraphs } from '../layout';
import type { Classes } from './classes';
import { string } from './dialect';

// The supporting classes that plain Java and Spring Boot share.

export const brokerAddress = (vhost: string): string => `
/** An AMQP URL, taken apart as other clients do: its parts are percent-decoded, and "/" names no vhost. */
public record BrokerAddress(boolean tls, String host, int port, String username, String password, String vhost) {

    /** For an address that names none. */
    private static final String VHOST = ${string(vhost)};

    private static final String ADVICE = "AMQP_URL must look like amqp://user:password@host:5672/vhost.";

    private static final Pattern AUTHORITY = Pattern.compile("(?:(.*)@)?([^:@]+|.[0-9a-fA-F:.]+])(?::([0-9]{1,5}))?");

    public static BrokerAddress parse(String url) {
        URI uri;
        try {
            uri = new URI(url == null || url.isEmpty() ? "amqp://localhost" : url);
        } catch (URISyntaxException e) {
            // Its message would show the password.
            throw new IllegalArgumentException(ADVICE);
        }
        boolean tls = "amqps".equals(uri.getScheme());
        // URI itself finds no host in a name with an underscore, such as many a container has.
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
`;

const lifetime = `
/** The producers' threads, and how the program comes to stop. */
public final class Lifetime {

    /** How long the work in hand may take once the program is stopping. */
    public static final long GRACE_SECONDS = 30;

    private static final Logger log = LoggerFactory.getLogger(Lifetime.class);

    private final CountDownLatch stopping = new CountDownLatch(1);
    private final AtomicBoolean failed = new AtomicBoolean();
    private final ExecutorService threads = Executors.newCachedThreadPool();

    public void start(List<Task> tasks) {
        for (Task task : tasks) {
            threads.execute(() -> guarded(task));
        }
        threads.shutdown();
    }

    public void guarded(Task task) {
        try {
            task.run();
        } catch (Exception e) {
            fail(e.getMessage() == null && e.getCause() != null ? e.getCause().toString() : e.toString());
        }
    }

    /** Returns whether the tasks ended in time. */
    public boolean awaitTasks(long seconds) throws InterruptedException {
        return !threads.isShutdown() || threads.awaitTermination(seconds, TimeUnit.SECONDS);
    }

    public void stop() {
        stopping.countDown();
    }

    /** Only the first cause is logged, since the others follow from it. */
    public void fail(String cause) {
        if (failed.compareAndSet(false, true)) {
            log.error("Failed: {}", cause);
        }
        stop();
    }

    public boolean isStopping() {
        return stopping.getCount() == 0;
    }

    public int exitCode() {
        return failed.get() ? 1 : 0;
    }

    /** Returns false, and early, if the program is stopping. */
    public boolean pause(long ms) {
        try {
            return !stopping.await(ms, TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }
}
`;

const task = `
@FunctionalInterface
public interface Task {

    void run() throws Exception;
}
`;

const handler = `
@FunctionalInterface
public interface Handler {

    Outcome handle(Delivery delivery) throws Exception;
}
`;

const outcome = `
/** A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange. */
public enum Outcome {
    ACK,
    REJECT,
    REQUEUE
}
`;

const json = String.raw`
public final class Json {

    private static final String SPECIAL = "\"\\\b\f\n\r\t";
    private static final String LETTERS = "\"\\bfnrt";

    private Json() {}

    /** Text as it can stand between the quotes of a JSON string. */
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

    /** Text as it can stand in one line of a log. */
    public static String quoted(String text) {
        return '"' + escaped(text) + '"';
    }
}
`;

const pace = `
/** Gives 1, 2, 3 and so on, each when its message is due, until the program stops. */
public record Pace(double perSecond, int burst, long count, Lifetime lifetime) implements Iterable<Long> {

    public static Pace perSecond(double messages, Lifetime lifetime) {
        return new Pace(messages, 1, Long.MAX_VALUE, lifetime);
    }

    /** How many go out together. */
    public Pace burst(int messages) {
        return new Pace(perSecond, messages, count, lifetime);
    }

    public Pace count(long messages) {
        return new Pace(perSecond, burst, messages, lifetime);
    }

    @Override
    public Iterator<Long> iterator() {
        return new Iterator<>() {
            private long sent;
            private long due = System.nanoTime();

            @Override
            public boolean hasNext() {
                return sent < count && lifetime.pause(TimeUnit.NANOSECONDS.toMillis(due - System.nanoTime()));
            }

            @Override
            public Long next() {
                if (++sent % burst == 0) {
                    due = Math.max(due + Math.round(1e9 * burst / perSecond), System.nanoTime());
                }
                return sent;
            }
        };
    }
}
`;

const samples = `
/** For making up messages. */
public final class Samples {

    private static final long STARTED_AT = System.nanoTime();

    private Samples() {}

    public static long elapsedMs() {
        return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - STARTED_AT);
    }

    public static String inTurn(long n, String... items) {
        return items[(int) ((n - 1) % items.length)];
    }

    public static String oneOf(String... items) {
        return items[ThreadLocalRandom.current().nextInt(items.length)];
    }
}
`;

const fields = `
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
`;

export const always: Classes = {
  'support/Handler': handler,
  'support/Json': json,
  'support/Lifetime': lifetime,
  'support/Outcome': outcome,
  'support/Task': task,
};

export const optional: Classes = {
  'support/Fields': fields,
  'support/Pace': pace,
  'support/Samples': samples,
};

const header = `    /** A header's value as text, or null. */
    public String header(String name) {
        return headers().containsKey(name) ? String.valueOf(headers().get(name)) : null;
    }`;

const retries = `    /** How often it has been through a retry queue. */
    public int retries() {
        return headers().get("x-retries") instanceof Number count ? Math.max(0, count.intValue()) : 0;
    }`;

const attempt = `    /** Which try this is. Only a quorum queue counts requeues: any other tells of one at most. */
    public long attempt() {
        long attempt = 1 + retries();
        if (redelivered()) {
            attempt += headers().get("x-delivery-count") instanceof Number count ? Math.max(1, count.longValue()) : 1;
        }
        if (headers().get("x-death") instanceof List<?> deaths) {
            for (Object entry : deaths) {
                if (entry instanceof Map<?, ?> death
                        && String.valueOf(death.get("queue")).equals(queue())
                        && String.valueOf(death.get("reason")).equals("rejected")
                        && death.get("count") instanceof Number count) {
                    attempt += count.longValue();
                }
            }
        }
        return attempt;
    }`;

/** The methods of a delivery that follow from its body, its queue, its headers and its redelivered flag. */
export const deliveryMethods = (needs: DeliveryFeatures): string =>
  paragraphs(
    `    public String text() {
        return new String(body(), UTF_8);
    }`,
    needs.header && header,
    (needs.attempt || needs.onward) && retries,
    needs.attempt && attempt,
  );

/** The members of `Onward` that do not depend on how a message is built. */
export const onwardCommon = {
  fields: `    /** The broker's own headers, the count of retries, and one that would route to the old queues again. */
    private static final Pattern NOT_PASSED_ON =
            Pattern.compile("x-death|x-(first|last)-death-.*|x-delivery-count|x-retries|CC");

    private Onward() {}`,
  methods: `    private static Map<String, Object> headersOf(Delivery delivery, Map<String, Object> more) {
        Map<String, Object> headers = new HashMap<>(delivery.headers());
        headers.keySet().removeIf(NOT_PASSED_ON.asMatchPredicate());
        headers.putAll(more);
        return headers;
    }

    private static Outcome ackAfter(boolean confirmed) throws IOException {
        if (!confirmed) {
            throw new IOException("The broker did not take the message that was passed on.");
        }
        return Outcome.ACK;
    }`,
};

/** The body of a method that has `name`, `handler`, `delivery`, `channel`, `tag` and `lifetime` at hand. */
export const settling = `        Outcome outcome;
        try {
            outcome = handler.handle(delivery);
        } catch (Exception e) {
            log.error("A handler failed:", e);
            lifetime.pause(REQUEUE_DELAY_MS);
            outcome = Outcome.REQUEUE;
        }
        if (outcome == Outcome.ACK) {
            channel.basicAck(tag, false);
        } else {
            channel.basicReject(tag, outcome == Outcome.REQUEUE);
        }
        log.info("{} got {} with key {}: {}",
                Json.quoted(name), Json.quoted(delivery.text()), Json.quoted(delivery.key()), outcome);`;
