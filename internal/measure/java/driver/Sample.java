import java.util.StringJoiner;

/** A bench.Sample, written as the protocol's reply. */
final class Sample {
    long ops;
    private final StringJoiner measures = list(), flags = list(), histogram = list();
    private String failure;

    private static StringJoiner list() {
        return new StringJoiner(",", "[", "]");
    }

    /** Returns a failed sample, with every thread's stack. */
    static Sample failure(String kind, String message) {
        StringBuilder dump = new StringBuilder();
        Thread.getAllStackTraces().forEach((thread, frames) -> {
            dump.append("thread ").append(thread.getName()).append(" [").append(thread.getState()).append("]:\n");
            for (StackTraceElement frame : frames) {
                dump.append('\t').append(frame).append('\n');
            }
            dump.append('\n');
        });
        Sample sample = new Sample();
        sample.failure = "{\"kind\":\"" + kind + "\",\"message\":" + Json.quote(message) + ",\"dump\":" + Json.quote(dump.toString()) + "}";
        return sample;
    }

    boolean failed() {
        return failure != null;
    }

    void add(String unit, double value) {
        measures.add("{\"unit\":\"" + unit + "\",\"value\":" + value + "}");
    }

    void flag(String name) {
        flags.add(Json.quote(name));
    }

    void addBucket(long nanoseconds, long count) {
        histogram.add("[" + nanoseconds + "," + count + "]");
    }

    String toJson() {
        return "{\"ops\":" + ops + ",\"measures\":" + measures
                + ",\"flags\":" + flags + ",\"histogram\":" + histogram + ",\"failure\":" + failure + "}";
    }
}
