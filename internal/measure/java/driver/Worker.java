import java.util.SplittableRandom;
import java.util.function.Consumer;

/**
 * One thread's link to its sample, as bench.Worker is. The fields that Thread
 * brings keep one worker's counts off another's cache lines.
 */
final class Worker extends Thread {
    private static final int HANDOFF_BUDGET = 1024;

    final int id;
    final SplittableRandom random;
    long ops, acquired, tracked, handoffs, maxStreak;

    private final Trial trial;
    private final Consumer<Worker> body;
    private final long[] waits; // not yet in the log; null unless waits are timed
    private int waitCount;
    private long since, turn, streak, churn;
    private boolean served;

    Worker(Trial trial, int id, Consumer<Worker> body) {
        this.trial = trial;
        this.id = id;
        this.body = body;
        this.random = new SplittableRandom(trial.request.seed() + id);
        this.waits = trial.waits == null ? null : new long[64];
    }

    @Override
    public void run() {
        try {
            trial.arrived.incrementAndGet();
            trial.gate.await();
            trial.through.incrementAndGet();
            body.accept(this);
            endWait(); // One that ended with no acquisition.
            flush();
        } catch (Throwable cause) {
            trial.fail("crashed", cause.toString());
        }
    }

    boolean next() {
        return trial.state != Trial.STOPPED;
    }

    void work(long turns) {
        if (turns > 0 && next()) {
            // Each spell continues the last. Or the processor would run two short ones side by side.
            churn = Work.spin(turns, churn);
        }
    }

    void beginWait() {
        if (waits != null) {
            if (waitCount >= waits.length - 1) {
                flush(); // Now, while this thread holds nothing.
            }
            since = trial.now();
        }
    }

    void acquired() {
        if (count() && trial.tracking) {
            track();
        }
    }

    /** Is acquired for a workload that numbers its acquisitions, which shows every hand-off at no cost. */
    void acquiredTurn(long number) {
        if (count()) {
            if (waits != null) {
                track();
            } else {
                tracked++;
                handoffs += number == turn + 1 ? 0 : 1;
            }
        }
        turn = number;
    }

    void done() {
        int state = trial.state;
        ops += counting(state) ? 1 : 0;
        if (state == Trial.OPEN_DUE || state == Trial.CLOSE_DUE) {
            trial.advance(state);
        }
    }

    private static boolean counting(int state) {
        return state == Trial.OPEN || state == Trial.CLOSE_DUE;
    }

    /** Books an acquisition, and reports whether it fell in the window. */
    private boolean count() {
        int state = trial.state;
        if (state == Trial.HELD) {
            trial.wrong("a thread acquired the synchronizer while the harness held it");
        }
        endWait();
        if (!counting(state)) {
            return false;
        }
        acquired++;
        if (!served) {
            served = true;
            trial.unserved.decrementAndGet();
        }
        return true;
    }

    private void track() {
        tracked++;
        Worker previous = trial.holder.get();
        if (previous != this) {
            trial.holder.set(this);
            streak = 0;
            handoffs += previous == null ? 0 : 1;
            if (waits == null && trial.handoffs.incrementAndGet() == HANDOFF_BUDGET) {
                trial.tracking = false;
            }
        }
        maxStreak = Math.max(maxStreak, ++streak);
    }

    /** Logs the part of the wait in progress that belongs to the window. */
    private void endWait() {
        if (since != 0) {
            long from = Math.max(since, trial.start), to = Math.min(trial.now(), trial.end);
            if (from <= to) {
                waits[waitCount++] = to - from;
            }
            since = 0;
        }
    }

    private void flush() {
        while (waitCount > 0) {
            trial.waits.record(waits[--waitCount]);
        }
    }
}
