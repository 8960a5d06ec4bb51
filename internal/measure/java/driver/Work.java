import java.util.Arrays;

/** Busy work: the same chain of multiplications as in package bench. */
final class Work {
    /** The JVM is told never to inline this, so that it cannot drop an unused result. */
    static long spin(long turns, long x) {
        for (; turns > 0; turns--) {
            x = x * x * x | 1;
        }
        return x;
    }

    /** Returns the turns that compiled code does in a nanosecond. */
    static double calibrate() {
        for (long end = System.nanoTime() + 300_000_000; System.nanoTime() < end; ) {
            spin(1000, 0);
        }
        final long turns = 200_000;
        long[] bursts = new long[81];
        for (int i = 0; i < bursts.length; i++) {
            long start = System.nanoTime();
            spin(turns, 0);
            bursts[i] = System.nanoTime() - start;
        }
        Arrays.sort(bursts);
        return (double) turns / bursts[bursts.length / 2];
    }
}
