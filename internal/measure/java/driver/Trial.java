import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.Lock;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** One sample: a start gate, a warm-up, the window and the checks, as in package bench. */
final class Trial {
    // The state only moves down this list. The main thread says when an edge is due, and the
    // worker that next completes an operation takes it, so slow operations are never cut in two.
    static final int HELD = 0, WARMING = 1, OPEN_DUE = 2, OPEN = 3, CLOSE_DUE = 4, STOPPED = 5;

    private static final long MILLISECOND = 1_000_000;
    private static final long WARM_UP = 2 * MILLISECOND, QUEUE_UP_LIMIT = 100 * MILLISECOND, WAITS_LIMIT = 250 * MILLISECOND;

    final Request request;
    final List<List<Worker>> roles = new ArrayList<>();
    final List<Worker> workers = new ArrayList<>();
    final Waits waits;

    volatile int state = WARMING;
    volatile long start = Long.MAX_VALUE, end = Long.MAX_VALUE;
    double parallelism;

    // Who acquired last, until enough hand-offs have been seen. Each is a cache miss.
    volatile boolean tracking = true;
    final AtomicReference<Worker> holder = new AtomicReference<>();
    final AtomicInteger handoffs = new AtomicInteger(), unserved = new AtomicInteger();

    final CountDownLatch gate = new CountDownLatch(1);
    final AtomicInteger arrived = new AtomicInteger(), through = new AtomicInteger();
    private final long epoch = System.nanoTime() - 1;
    private final List<Runnable> checks = new ArrayList<>();
    private Lock held;
    private volatile Sample failure;

    Trial(Request request) {
        this.request = request;
        this.waits = request.waits() ? new Waits() : null;
    }

    /** Adds n threads that each run body once. Fairness is judged within each such role. */
    void go(int n, Consumer<Worker> body) {
        List<Worker> role = new ArrayList<>();
        for (int id = 0; id < n; id++) {
            role.add(new Worker(this, id, body));
        }
        roles.add(role);
        workers.addAll(role);
    }

    /** Makes the sample open on a full queue of waiters. */
    void hold(Lock lock) {
        held = lock;
    }

    /** Adds a check that runs once every thread has returned, and calls wrong if it fails. */
    void check(Runnable check) {
        checks.add(check);
    }

    void wrong(String message) {
        fail("wrong", message);
    }

    synchronized void fail(String kind, String message) {
        if (failure == null) {
            failure = Sample.failure(kind, message);
        }
        state = STOPPED;
    }

    /** Is above zero, which is free to mean "no instant". */
    long now() {
        return System.nanoTime() - epoch;
    }

    /** Moves on from the given state, unless another thread has. The clock brackets the counting. */
    synchronized void advance(int from) {
        if (state != from) {
            return;
        }
        if (from == OPEN_DUE) {
            start = now();
        }
        state = from + 1;
        if (from == CLOSE_DUE) {
            end = now();
        }
    }

    Sample run() throws InterruptedException {
        unserved.set(workers.size());
        workers.forEach(Thread::start);
        long deadline = now() + request.benchtime() + WAITS_LIMIT + request.patience();
        await(() -> arrived.get() == workers.size(), deadline);
        openGate();
        await(() -> through.get() == workers.size(), now() + QUEUE_UP_LIMIT);
        TimeUnit.NANOSECONDS.sleep(WARM_UP);

        long cpu = cpuTime(), wall = now();
        advance(WARMING);
        if (await(() -> state >= OPEN, deadline)) {
            TimeUnit.NANOSECONDS.sleep(start + request.benchtime() - now());
            await(() -> waits == null || unserved.get() == 0, start + WAITS_LIMIT);
            parallelism = (double) (cpuTime() - cpu) / (now() - wall);
            advance(OPEN);
        }
        if (!await(() -> workers.stream().noneMatch(Thread::isAlive), deadline)) {
            fail("hung", "some threads had not returned " + request.patience() / MILLISECOND + " ms after the sample should have ended");
        }
        if (failure == null) {
            checks.forEach(Runnable::run);
        }
        return failure != null ? failure : new Summary(this).sample();
    }

    private void openGate() throws InterruptedException {
        if (held == null) {
            gate.countDown();
            return;
        }
        held.lock();
        state = HELD;
        gate.countDown();
        await(() -> through.get() == workers.size(), now() + QUEUE_UP_LIMIT);
        advance(HELD);
        held.unlock();
    }

    /** Reports whether the condition came true before the deadline or a failure. */
    private boolean await(BooleanSupplier condition, long deadline) throws InterruptedException {
        while (failure == null && !condition.getAsBoolean() && now() < deadline) {
            Thread.sleep(1);
        }
        return failure == null && condition.getAsBoolean();
    }

    /** Sums the workers' clocks, as that of the process ticks only every 10 ms. */
    private long cpuTime() {
        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        long total = 0;
        for (Worker worker : workers) {
            total += Math.max(0, threads.getThreadCpuTime(worker.getId()));
        }
        return total;
    }
}
