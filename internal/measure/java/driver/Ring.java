import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;

/** The ring workload: threads take turns in a fixed order, with a condition each. */
final class Ring {
    private final Trial trial;
    private final Lock lock;
    private final Condition[] seats;
    private final long inside;
    private final AtomicLong made = new AtomicLong();
    private int seat;
    private long turns;

    Ring(Trial trial, Lock lock) {
        this.trial = trial;
        this.lock = lock;
        inside = trial.request.work("inside");
        seats = new Condition[trial.request.threads()];
        Arrays.setAll(seats, i -> lock.newCondition());

        trial.go(seats.length, w -> {
            long mine = 0;
            while (takeTurn(w, mine * seats.length + w.id)) {
                mine++;
            }
            made.addAndGet(mine + 1);
        });
        trial.check(() -> {
            if (turns != made.get()) {
                trial.wrong("lost updates: " + made + " were made, but the count is " + turns);
            }
        });
    }

    /** Decides during the turn whether to take another, so that once one thread leaves, all do. */
    private boolean takeTurn(Worker w, long expected) {
        w.beginWait();
        lock.lock();
        while (seat != w.id) {
            seats[w.id].awaitUninterruptibly();
        }
        long turn = turns;
        w.acquiredTurn(turn + 1);
        if (turn != expected) {
            trial.wrong("out of turn: thread " + w.id + " took turn " + turn + ", not turn " + expected);
        }
        w.work(inside);
        turns = turn + 1;
        boolean more = w.next();
        seat = (w.id + 1) % seats.length;
        seats[seat].signal();
        lock.unlock();
        w.done();
        return more;
    }
}
