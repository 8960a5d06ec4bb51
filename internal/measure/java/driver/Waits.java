import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAccumulator;

/** A histogram of waits with 128 buckets an octave, so that a percentile is within 1%. */
final class Waits {
    private static final int BITS = 7, STORED_PER_OCTAVE = 4;

    private final AtomicLongArray counts = new AtomicLongArray(Long.SIZE << BITS);
    private final LongAccumulator longest = new LongAccumulator(Math::max, 0);

    void record(long nanoseconds) {
        long wait = Math.max(nanoseconds, 1);
        int shift = Math.max(0, Long.SIZE - Long.numberOfLeadingZeros(wait) - (BITS + 1));
        counts.incrementAndGet((shift << BITS) + (int) (wait >> shift));
        longest.accumulate(wait);
    }

    /** Returns the longest wait that a bucket may hold. */
    private long top(int bucket) {
        int shift = Math.max(0, (bucket >> BITS) - 1);
        return Math.min(((bucket - (shift << BITS) + 1L) << shift) - 1, longest.get());
    }

    private long percentile(double share) {
        long total = 0;
        for (int bucket = 0; bucket < counts.length(); bucket++) {
            total += counts.get(bucket);
        }
        int bucket = 0;
        for (long seen = counts.get(0); seen < share * total; seen += counts.get(bucket)) {
            bucket++;
        }
        return top(bucket);
    }

    void addTo(Sample sample) {
        if (longest.get() == 0) {
            return;
        }
        sample.add("wait-p50-ns", percentile(0.5));
        sample.add("wait-p99-ns", percentile(0.99));
        sample.add("wait-p999-ns", percentile(0.999));
        sample.add("wait-max-ns", longest.get());

        long count = 0, top = 1;
        for (int bucket = 0; bucket < counts.length(); bucket++) {
            if (counts.get(bucket) == 0) {
                continue;
            }
            if (count > 0 && stored(top(bucket)) != stored(top)) {
                sample.addBucket(top, count);
                count = 0;
            }
            count += counts.get(bucket);
            top = top(bucket);
        }
        sample.addBucket(top, count);
    }

    private static int stored(long wait) {
        return (int) (Math.log(wait) / Math.log(2) * STORED_PER_OCTAVE);
    }
}
