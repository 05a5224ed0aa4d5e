package com.example.messaging.support;

import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs the producers' threads, and coordinates the shutdown. */
public final class Lifetime {

    /** How long running handlers and producers get to finish when the program is stopping. */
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

    /** Logs only the first failure, because later failures result from it. */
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

    /** Waits, and returns true. If the program is stopping, it returns false early. */
    public boolean pause(long ms) {
        try {
            return !stopping.await(ms, TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }
}
