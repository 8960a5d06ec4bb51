import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.function.Supplier;

/** The latch workload: rounds of a start gate and a finish latch, each a lock and a condition round a count. */
final class Latch {
    private final Trial trial;
    private final Supplier<Lock> newLock;
    private final int parties;
    private final long work;

    Latch(Trial trial, Supplier<Lock> newLock) {
        this.trial = trial;
        this.newLock = newLock;
        parties = trial.request.threads();
        work = trial.request.work("work");

        Round first = new Round();
        trial.go(1, w -> {
            for (Round r = first; r != null; ) {
                r = lead(w, r);
            }
        });
        trial.go(parties, w -> {
            for (Round r = first; r != null; ) {
                r = follow(w, r);
            }
        });
    }

    private Round lead(Worker w, Round r) {
        r.next = w.next() ? new Round() : null;
        r.started = true;
        r.start.countDown();
        w.beginWait();
        r.finish.await();
        w.acquired();
        if (r.finished.get() != parties) {
            trial.wrong("early pass: the finish latch opened after " + r.finished + " of " + parties + " threads");
        }
        w.done();
        Round next = r.next;
        r.next = null; // Or the first round would keep all the others alive.
        return next;
    }

    private Round follow(Worker w, Round r) {
        w.beginWait();
        r.start.await();
        w.acquired();
        if (!r.started) {
            trial.wrong("early pass: a thread went through the start gate before it was opened");
        }
        w.work(work);
        Round next = r.next;
        r.finished.incrementAndGet();
        r.finish.countDown();
        return next;
    }

    private final class Round {
        final Count start = new Count(newLock.get(), 1), finish = new Count(newLock.get(), parties);
        final AtomicInteger finished = new AtomicInteger();
        volatile boolean started;
        Round next; // set before start opens; null after the last round
    }

    private static final class Count {
        private final Lock lock;
        private final Condition opened;
        private int count;

        Count(Lock lock, int count) {
            this.lock = lock;
            this.opened = lock.newCondition();
            this.count = count;
        }

        void countDown() {
            lock.lock();
            if (--count == 0) {
                opened.signalAll();
            }
            lock.unlock();
        }

        void await() {
            lock.lock();
            while (count > 0) {
                opened.awaitUninterruptibly();
            }
            lock.unlock();
        }
    }
}
