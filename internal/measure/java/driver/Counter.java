import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;

/** The counter workload: threads add to a counter under one lock. */
final class Counter {
    /** Longs in a cache line. The counts lie this far apart, with two lines spare at each end. */
    private static final int LINE = 8, FIRST = 2 * LINE;

    private final Lock lock;
    private final long inside, outside;
    private final boolean yields;
    private final long[] counts;
    private final AtomicLong made = new AtomicLong();

    Counter(Trial trial, Lock lock) {
        this.lock = lock;
        inside = trial.request.work("inside");
        outside = trial.request.work("outside");
        yields = trial.request.params().get("holder").equals("yields");
        counts = new long[2 * FIRST + trial.request.number("lines") * LINE];

        trial.go(trial.request.threads(), w -> {
            long mine = 0;
            for (; w.next(); mine++) {
                add(w);
            }
            made.addAndGet(mine);
        });
        trial.hold(lock);
        trial.check(() -> {
            for (int i = FIRST; i < counts.length - FIRST; i += LINE) {
                if (counts[i] != made.get()) {
                    trial.wrong("lost updates: " + made + " were made, but the count is " + counts[i]);
                }
            }
        });
    }

    private void add(Worker w) {
        w.beginWait();
        lock.lock();
        long turn = counts[FIRST] + 1; // Read early and written late, so that any overlap loses an update.
        w.acquiredTurn(turn);
        w.work(inside);
        if (yields) {
            Thread.yield();
        }
        for (int i = FIRST + LINE; i < counts.length - FIRST; i += LINE) {
            counts[i]++;
        }
        counts[FIRST] = turn;
        lock.unlock();
        w.work(outside);
        w.done();
    }
}
