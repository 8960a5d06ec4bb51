import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;

/**
 * The queue workload: producers and consumers share a buffer with two conditions.
 * An item is its producer's id and serial number in one long, so that nothing is boxed.
 */
final class Queue {
    private final Trial trial;
    private final Lock lock;
    private final Condition notFull, notEmpty;
    private final long[] items;
    private int head, length;
    private boolean closed;

    private final int producers, batch;
    private final long production, service;
    private final boolean exponential, bimodal;
    private final AtomicInteger producing;
    // Every item adds to these as it is put, and takes as much off as it is taken.
    private final AtomicLong outstanding = new AtomicLong(), fingerprints = new AtomicLong();

    Queue(Trial trial, Lock lock) {
        Request request = trial.request;
        this.trial = trial;
        this.lock = lock;
        notFull = lock.newCondition();
        notEmpty = lock.newCondition();
        items = new long[request.number("cap")];
        batch = request.number("batch");
        production = request.work("produce");
        service = request.work("consume");
        exponential = request.params().get("service").equals("exponential");
        bimodal = request.params().get("service").equals("bimodal");
        int given = request.number("producers"), consumers = request.number("consumers");
        producers = given > 0 ? given : consumers > 0 ? request.threads() - consumers : request.threads() / 2;
        producing = new AtomicInteger(producers);

        trial.go(producers, this::produce);
        trial.go(request.threads() - producers, this::consume);
        trial.check(() -> {
            if (outstanding.get() != 0 || fingerprints.get() != 0) {
                trial.wrong("the items taken are not those that were put: " + outstanding + " are missing");
            }
        });
    }

    /** Scatters an item over 64 bits, so that no loss and repeat cancel in a sum. */
    private static long fingerprint(long item) {
        long x = item * 0x9e3779b97f4a7c15L;
        return (x ^ x >>> 32) * 0xd6e8feb86659fd93L;
    }

    private void produce(Worker w) {
        long count = 0, sum = 0;
        while (w.next()) {
            long item = (long) w.id << 32 | ++count & 0xffffffffL;
            sum += fingerprint(item);
            put(w, item);
        }
        outstanding.addAndGet(count);
        fingerprints.addAndGet(sum);
        if (producing.decrementAndGet() == 0) {
            lock.lock();
            closed = true;
            notEmpty.signalAll();
            lock.unlock();
        }
    }

    private void put(Worker w, long item) {
        w.work(production);
        w.beginWait();
        lock.lock();
        while (length == items.length) {
            notFull.awaitUninterruptibly();
        }
        int tail = head + length++;
        items[tail < items.length ? tail : tail - items.length] = item;
        notEmpty.signal();
        lock.unlock();
        w.acquired();
    }

    private void consume(Worker w) {
        long[] taken = new long[batch];
        int[] latest = new int[producers + 32]; // serial, by producer; the rest keeps consumers apart
        long count = 0, sum = 0;
        for (int n; (n = take(w, taken)) > 0; count += n) {
            for (int i = 0; i < n; i++) {
                sum += fingerprint(taken[i]);
                use(w, taken[i], latest);
            }
        }
        outstanding.addAndGet(-count);
        fingerprints.addAndGet(-sum);
    }

    /** Waits for one item and takes as many as fit. It returns zero once the buffer is closed and empty. */
    private int take(Worker w, long[] taken) {
        w.beginWait();
        lock.lock();
        while (length == 0 && !closed) {
            notEmpty.awaitUninterruptibly();
        }
        int n = Math.min(length, taken.length);
        for (int i = 0; i < n; i++) {
            taken[i] = items[head];
            head = head + 1 < items.length ? head + 1 : 0;
            notFull.signal();
        }
        length -= n;
        lock.unlock();
        return n;
    }

    private void use(Worker w, long item, int[] latest) {
        w.acquired();
        int producer = (int) (item >>> 32), serial = (int) item;
        if (latest[producer] != 0 && serial - latest[producer] <= 0) {
            trial.wrong("out of order: item " + serial + " of producer " + producer + " came after its item " + latest[producer]);
        }
        latest[producer] = serial;
        if (exponential) {
            w.work((long) (service * w.random.nextExponential()));
        } else if (bimodal) {
            w.work(w.random.nextInt(100) == 0 ? service * 50 : service * 50 / 99);
        } else {
            w.work(service);
        }
        w.done();
    }
}
